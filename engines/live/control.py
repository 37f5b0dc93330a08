"""What the run and its nodes tell each other. None of it is a message of the protocol."""

from typing import Annotated, Any, Literal

import msgpack
from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from ...agents.fresh_reports import FreshReports
from ...agents.journal import Completion, Effort, Iteration, Plan
from ...agents.metrics import MetricRow
from ...agents.reports import Reports, ReportsForm
from ...messaging.codec import Codec, unpack_whole
from ...messaging.effects import Malformed, Packed
from ...messaging.on_radio.paths import Uplink
from ...messaging.tcp import Endpoint
from ...messaging.vetting import Sizes

Count = tuple[int, int]
Counts = tuple[
    tuple[int, int, int, int],
    list[tuple[str, Count]],
    list[tuple[tuple[str, str], Count]],
    list[tuple[str, str]],
    list[tuple[str, float]],
    list[tuple[tuple[str, float], int]],
]
Row = tuple[
    float, float | None, str, str, str, int, bool, str, int, float, str | None, float | None
]


class Join(BaseModel):
    """Never to change, so that a node of any version can be refused by name."""

    kind: Literal["join"] = "join"
    protocol: int
    version: str
    name: str


class Refusal(BaseModel):
    """Never to change either."""

    kind: Literal["refusal"] = "refusal"
    reason: str


class Welcome(BaseModel):
    kind: Literal["welcome"] = "welcome"
    file_bytes: dict[str, int]
    """The size of each of the scenario's files, which the node then fetches."""
    agents: list[str]
    process: int
    speed: float
    traced: bool
    trusted: list[str]
    inbox_host: str = ""
    """Where a worker listens. A node listens on its own address toward the run."""


class Fetch(BaseModel):
    kind: Literal["fetch"] = "fetch"
    name: str
    offset: int


class FilePart(BaseModel):
    kind: Literal["file part"] = "file part"
    content: bytes


class Clock(BaseModel):
    """A node asks with its own time; the run answers with both."""

    kind: Literal["clock"] = "clock"
    node_s: float
    run_s: float = 0.0


class Ready(BaseModel):
    kind: Literal["ready"] = "ready"
    endpoint: Endpoint


class Start(BaseModel):
    """An empty host in an endpoint stands for the run's own."""

    kind: Literal["start"] = "start"
    zero_s: float
    endpoints: dict[str, Endpoint]
    world: Endpoint

    def seen_from(self, run_host: str) -> tuple[dict[str, Endpoint], Endpoint]:
        def resolved(endpoint: Endpoint) -> Endpoint:
            return endpoint._replace(host=endpoint.host or run_host)

        return {name: resolved(at) for name, at in self.endpoints.items()}, resolved(self.world)


class Status(BaseModel):
    """What a node has added to the record since its last status."""

    kind: Literal["status"] = "status"
    iterations: list[Iteration]
    plans: list[Plan]
    effort: Effort
    shown: dict[str, dict[str, Any]]
    settings_read: list[str]
    notes: list[str]
    metrics: list[MetricRow]
    longest_compute_s: float
    completions: dict[str, Completion | None]
    traffic: Counts
    records: list[Row]
    lag_s: float


class NewReports(BaseModel):
    """Under instant handovers, what the sites are to know of their users."""

    kind: Literal["new reports"] = "new reports"
    packed: Packed

    @classmethod
    def of(cls, fresh: FreshReports, sizes: Sizes) -> "NewReports":
        return cls(packed=_reports_codec(sizes).pack(fresh))

    def unpacked(self, sizes: Sizes) -> FreshReports:
        return _reports_codec(sizes).unpack(self.packed)


def _reports_codec(sizes: Sizes) -> Codec:
    return Codec([FreshReports], {Reports: ReportsForm(sizes)})


class NewUplinks(BaseModel):
    """For messages on the radio: the attachments and SINRs, which only the run's process has."""

    kind: Literal["new uplinks"] = "new uplinks"
    changed: dict[str, Uplink]
    down: list[str]


class Farewell(BaseModel):
    kind: Literal["farewell"] = "farewell"
    round_trips: list[tuple[str, str, int, float]]
    busy_s: float
    memory_mb: float | None


class Trouble(BaseModel):
    kind: Literal["trouble"] = "trouble"
    reason: str
    cause: Literal["input", "protocol", "other"]


class Signal(BaseModel):
    kind: Literal["alive", "stop"]


Control = (
    Join
    | Refusal
    | Welcome
    | Fetch
    | FilePart
    | Clock
    | Ready
    | Start
    | Status
    | NewReports
    | NewUplinks
    | Farewell
    | Trouble
    | Signal
)
_READER: TypeAdapter[Control] = TypeAdapter(Annotated[Control, Field(discriminator="kind")])


def pack(message: Control) -> bytes:
    return msgpack.Packer().pack(message.model_dump())


def unpack(payload: bytes) -> Control:
    try:
        return _READER.validate_python(unpack_whole(payload))
    except ValidationError as error:
        raise Malformed(str(error)) from error

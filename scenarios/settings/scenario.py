"""The whole scenario, with the settings of placement, time and faults."""

from typing import Any, Literal

from pydantic import Field, model_validator

from .network import Network
from .positions import Area, Crowd, Drones, Sites, Users
from .radio import Radio
from .section import Section, setting
from .strategy_traits import TRAITS, StrategyTraits

FORMAT = 2
OF_THE_MAP = "placement.knows_buildings"
OF_THE_SCORE = "placement.objective"
OF_THE_RULE = ("placement.backhaul", "placement.backhaul_rating")
"""The keys of the rule for hosts."""


class Placement(Section):
    strategy: str = setting(
        "padd",
        "padd, padd-plus, padd-joint, ground, fixed, monte-carlo, kmeans, cma-es, "
        "repulsion-attraction, or FILE.py:FUNCTION.",
    )
    objective: Literal["fair-rate", "satisfied"] = setting(
        "fair-rate", "satisfied: first the most users who get their demand, then the fair rate."
    )
    backhaul: Literal["exact", "gap-knap"] = setting(
        "exact", "The rule for hosts that no plan or file has chosen."
    )
    backhaul_rating: Literal["sinr", "snr"] = setting(
        "sinr", "What that rule rates a link by; the paper uses the SINR."
    )
    knows_buildings: bool = setting(
        True, "If false, plans believe the mean channel. Users still get the true one."
    )
    relative_to: Literal["fair-rate", "utility"] = setting(
        "fair-rate", "What indicators and gains are ratios of; the paper uses the utility."
    )
    max_probes: int | None = setting(
        None, "Probes that a plan may use. Left out: no limit for padd, else 5000.", ge=0, le=10**9
    )
    batch: int = setting(32, "Probes that travel together.", ge=1, le=4096)
    lattice_m: tuple[float, float, float] = setting(
        (100.0, 100.0, 52.0), "Size of the boxes whose centres padd probes."
    )
    radius_m: float = setting(900.0, "How far from a drone padd probes.", gt=0, le=1e6)
    accept_gain: float = setting(1e-5, "δ: a probe is taken if it gains more.", ge=0, le=10)
    stop_gain: float = setting(1e-4, "ε: padd stops after a move that gains less.", ge=0, le=10)
    demand_square_m: float = setting(50.0, "Side of a square of the demand map.", ge=1, le=1e5)

    @property
    def traits(self) -> StrategyTraits:
        return TRAITS.get(self.strategy, StrategyTraits())


class Time(Section):
    duration_s: float = setting(
        0.0, "Length of the run; 0 places the drones once, for users who stand still.", ge=0, le=1e6
    )
    replan_s: float = setting(60.0, "Time between plans.", ge=0.1, le=1e6)
    sample_s: float = setting(2.0, "Time between rows of the timeline.", ge=0.01, le=1e6)
    sample_users: bool = setting(False, "Also keep each user's rate at every sample.")


class Fault(Section):
    kind: Literal["crash", "partition"] = setting(
        "crash", "crash: the targets stop. partition: they reach only each other."
    )
    targets: tuple[str, ...] = Field(
        description="coordinator, g3, d1, or m2 for a whole mast.", min_length=1
    )
    at_s: float = setting(0.0, "When the fault begins.", ge=0, le=1e6)
    until_s: float | None = setting(None, "When it heals. Left out: never.", gt=0, le=1e6)


class Scenario(Section):
    """Every setting of a run. Make one with `load_scenario`."""

    format: Literal[1, 2] = setting(FORMAT, "Version of the scenario format.")
    seed: int = setting(0, "Seed of every source of chance.", ge=0, lt=2**63)
    alpha: float = setting(
        1.0, "Fairness: 0 is throughput, 1 proportional, inf max-min.", ge=0, allow_inf_nan=True
    )
    area: Area = Area()
    sites: Sites = Sites()
    users: Users = Users()
    crowds: tuple[Crowd, ...] = ()
    drones: Drones = Drones()
    radio: Radio = Radio()
    placement: Placement = Placement()
    network: Network = Network()
    time: Time = Time()
    faults: tuple[Fault, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _read_format_1(cls, data: Any) -> Any:
        """It rated backhaul by SNR, and had no key for that. To name a rating is to move up."""
        if not (isinstance(data, dict) and type(data.get("format")) is int and data["format"] == 1):
            return data
        placement = data.get("placement", {})
        if isinstance(placement, Placement):
            placement = placement.model_dump(exclude_unset=True)
        if not isinstance(placement, dict) or "backhaul_rating" in placement:
            return data | {"format": FORMAT}
        return data | {"placement": placement | {"backhaul_rating": "snr"}}

    @property
    def has_least_sinr(self) -> bool:
        return self.radio.has_least_sinr or self.network.over_radio

    def _as_written(self, **options: Any) -> dict[str, Any]:
        """Its settings, as a file of its own format has them."""
        data = self.model_dump(**options)
        if self.format == 1 and self.placement.backhaul_rating == "snr":
            del data["placement"]["backhaul_rating"]
        return data

    def _in_newest_format(self) -> "Scenario":
        """It gives the same run."""
        return self.model_copy(update={"format": FORMAT})

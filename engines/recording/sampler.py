"""When a run with agents is looked at: for its timeline and its trace."""

from collections import deque
from collections.abc import Callable
from pathlib import Path

from ...messaging.exchange import Exchange
from ...results.snapshot import Snapshot
from ...results.trace import TraceWriter
from ..world.physical_layer import PhysicalLayer
from .recorder import Recorder


class Sampler:
    def __init__(
        self, physical: PhysicalLayer, recorder: Recorder, snapshot: Callable[[], Snapshot]
    ) -> None:
        self._physical, self._recorder, self._snapshot = physical, recorder, snapshot
        self.samples_s = deque(recorder.sample_times_s())
        self.trace: TraceWriter | None = None
        self.traced_frame = -1

    def open_trace(self, file: Path, exchange: Exchange) -> None:
        self.trace = TraceWriter(file)
        exchange.on_record = self.trace.message

    def close_trace(self, exchange: Exchange) -> None:
        if self.trace:
            self.trace.snapshot(self._snapshot())
            for row in exchange.in_flight():
                self.trace.message(row)
            self.trace.close()
            self.trace = None

    def sample(self, now_s: float) -> None:
        while self.samples_s and self.samples_s[0] <= now_s:
            t_s = self.samples_s.popleft()
            self._recorder.count_handovers(self._physical.handover_counts())
            self._recorder.sample(t_s, self._physical.delivered(t_s))
            if self.trace:
                self.trace.snapshot(self._snapshot())

    def trace_frame(self, now_s: float) -> None:
        """With no duration, a replay has a frame for each round or, without rounds, each sample."""
        world = self._physical.world
        if self.trace and not world.timed:
            frame = self._recorder.journal.rounds
            if not world.protocol.runs_strategy:
                frame = int(now_s / world.scenario.time.sample_s)
            if frame != self.traced_frame:
                self.traced_frame = frame
                self.trace.snapshot(self._snapshot())

"""All that reaches into Mesa to mend one of its versions. Each part names the version."""

import inspect
from typing import Any

import mesa


def forget_model(model: mesa.Model) -> None:
    """Mesa 3.3 would keep a model that had agents alive for ever, through their counter."""
    getattr(mesa.Agent, "_ids", {}).pop(model, None)


def unseeded_batch_iteration() -> int | None:
    """The replication that Mesa 3.3's `batch_run` is making, which it does not tell the model.

    None if that is not the caller. Later versions pass a seed.
    """
    if "rng" in inspect.signature(mesa.batch_run).parameters:
        return None
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__") != "mesa.batchrunner":
        frame = frame.f_back
    return frame.f_locals.get("iteration") if frame else None


class MendedModel(mesa.Model):
    def __init__(self, seed: int) -> None:
        super().__init__(rng=seed)
        # Mesa 3.5's Reset would replace our argument `scenario` with a copy of its own object.
        self._scenario = None
        self._batch_misses_end = unseeded_batch_iteration() is not None

    def _show_last_step_to_batch(self) -> None:
        """Mesa 3.3's `batch_run` reads the rows before `steps`, and would miss the run's end."""
        self.steps += self._batch_misses_end

    def _advance_time(self, until: float) -> None:
        """Mesa 3.5 schedules the next step only when this one returns, so never after Ctrl-C."""
        model: Any = self
        try:
            super()._advance_time(until)  # pyright: ignore[reportAttributeAccessIssue]
        except BaseException:
            schedule = model._default_schedule
            if schedule.is_active and schedule.next_scheduled_time <= model.steps:
                schedule._schedule_next(model.steps + 1.0)
            raise

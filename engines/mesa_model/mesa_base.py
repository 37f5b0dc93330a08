"""Make Mesa's own tools treat a network rightly, on every version of Mesa that padd allows."""

import inspect
from itertools import count
from typing import Any, NoReturn

import mesa

from ...agents.agent import Agent, NotOffered
from ..setup.agents import forget_model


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


class MesaBase(mesa.Model):
    """A model whose agents and streams of chance are fixed when it is built."""

    def __init__(self, seed: int) -> None:
        super().__init__(rng=seed)
        # Mesa 3.5's Reset would replace our argument `scenario` with a copy of its own object.
        self._scenario = None
        self._agent_ids, self._network_agents = count(1), 0
        self._batch_misses_end = unseeded_batch_iteration() is not None

    def register_agent(self, agent: mesa.Agent) -> None:
        super().register_agent(agent)
        forget_model(self)
        agent.unique_id = next(self._agent_ids)
        self._network_agents += isinstance(agent, Agent)

    def deregister_agent(self, agent: mesa.Agent) -> None:
        if isinstance(agent, Agent):
            agent.remove()
        super().deregister_agent(agent)

    def reset_rng(self, rng: Any = None) -> NoReturn:
        raise NotOffered("A network's chance is fixed by its seed; build a model with another.")

    def reset_randomizer(self, seed: Any = None) -> NoReturn:
        self.reset_rng(seed)

    def __reduce__(self) -> NoReturn:
        raise NotOffered(
            "A model holds sockets, and cannot be copied or pickled. "
            "NetworkModel(model.settings) repeats its run."
        )

    def _check_agents_are_listed(self) -> None:
        """An `AgentSet` lets go of an agent without telling its model."""
        by_type = (
            len(some) for kind, some in self.agents_by_type.items() if issubclass(kind, Agent)
        )
        if min(len(self.agents), sum(by_type)) < self._network_agents:
            raise NotOffered(
                "An agent was taken out of model.agents or agents_by_type, which does not take it "
                "out of the network. model.fail(name) stops a site or a drone."
            )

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

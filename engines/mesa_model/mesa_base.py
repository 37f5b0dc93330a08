"""What Mesa's model offers and a network cannot honour is refused, with what to do instead."""

from itertools import count
from typing import Any, NoReturn

import mesa

from ...agents.agent import Agent, NotOffered
from .mesa_versions import MendedModel, forget_model


class MesaBase(MendedModel):
    """A model whose agents and streams of chance are fixed when it is built."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self._agent_ids, self._network_agents = count(1), 0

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

"""Load every kernel before the clock starts, or a site that compiles would be taken for dead."""

import numpy as np

from ...protocols import Protocol
from ...radio.propagation.shadowing import Shadowing
from ...scenarios import load_scenario
from ...scenarios.user_code.plugins import is_plugin
from ..direct import run_direct
from ..mesa_model.model import NetworkModel
from ..setup.world import build_world

_TINY = {
    "users.count": 24,
    "drones.count": 2,
    "radio.max_users": 2,
    "placement.max_probes": 4,
    "network.quiet_s": 1,
}
_INSTANT = {"network.handovers": "instant"}


def warm_up(protocol: str, has_buildings: bool = False, scores_demand: bool = False) -> None:
    """A user's own protocol is not run, since it may not suit a tiny network."""
    run_direct(build_world(load_scenario("stadium", _TINY)), None, lambda _: None)
    run_direct(
        build_world(load_scenario("stadium-3gpp", _TINY | {"alpha": 2})), None, lambda _: None
    )
    if has_buildings:
        run_direct(build_world(load_scenario("downtown", _TINY)), None, lambda _: None)
    if scores_demand:
        wanting = load_scenario("stadium", _TINY | {"users.demand_mbps": 0.5})
        run_direct(build_world(wanting), None, lambda _: None)
    if not is_plugin(protocol):
        with NetworkModel(
            load_scenario("stadium", _TINY | {"network.protocol": protocol})
        ) as model:
            model.run_model()
    with NetworkModel("stadium", protocol=Protocol(), overrides=_TINY | _INSTANT) as model:
        model.step()
        model.sites[0].known_facts()  # it picks the site's fresh reports
    # Its users stand still, and a walker's shadowing has a kernel of its own.
    Shadowing(key=0, users=1, sites=1).at(np.arange(1), walked=np.ones(1))

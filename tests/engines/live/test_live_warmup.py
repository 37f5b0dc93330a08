"""A process that compiles while the wall clock runs falls behind, or is taken for dead."""

import subprocess
import sys

import pytest
from support import ROOT

# In a new process, since this one has loaded the kernels long ago.
AFTER_WARM_UP = """
import sys
from numba.core import event
from support import town
from padd.engines import simulate
from padd.engines.live.warmup import warm_up

common = {"network__protocol": sys.argv[1], "placement__max_probes": 60}
warm_up(sys.argv[1], has_buildings=True, scores_demand=True)
with event.install_recorder("numba:compiler_lock") as compiler:
    simulate(town("event", time__duration_s=12, users__position_error_m=20, **common))
    simulate(town(alpha=2, placement__backhaul="gap-knap", placement__strategy="kmeans", **common))
    simulate(town(faults=[{"targets": ["g1", "d1"], "at_s": 0.1}], **common))
    simulate(town(users__demand_mbps=[0.5, 5], placement__objective="satisfied", **common))
    on_radio = {"network__over_radio": True, "time__duration_s": 12, "radio__max_users": 30}
    simulate(town("downtown", users__movement="waypoint", **on_radio, **common))
print(len(compiler.buffer))
"""


@pytest.mark.parametrize("protocol", ["peer", "central", "swarm"])
def test_the_warm_up_loads_every_kernel(protocol):
    command = [sys.executable, "-c", AFTER_WARM_UP, protocol]
    assert subprocess.check_output(command, cwd=ROOT / "tests", text=True).strip() == "0"

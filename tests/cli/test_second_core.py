import pytest
from support import town

from padd.cli.second_core import _solve_for_one_user
from padd.engines import simulate
from padd.radio.allocation import solver


@pytest.mark.parametrize("demand_mbps", [None, 1])
def test_it_compiles_the_very_solver_that_a_run_uses(demand_mbps, monkeypatch):
    kernel, types = solver._allocate, set()

    def noting(*arguments):
        types.add(tuple(map(kernel.typeof_pyval, arguments)))
        return kernel(*arguments)

    monkeypatch.setattr(solver, "_allocate", noting)
    simulate(town(users__demand_mbps=demand_mbps, placement__max_probes=4))
    _solve_for_one_user(with_demand=demand_mbps is not None)
    assert len(types) == 1

import os
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core import config
from support import ROOT

from padd.radio.association.attachment import admit
from padd.radio.jit import kernel, summing_kernel


@pytest.mark.parametrize("compiled", [kernel, summing_kernel])
@pytest.mark.parametrize("is_chosen", [False, True])
def test_the_cache_lies_in_no_subpackage(compiled, is_chosen, monkeypatch, tmp_path):
    chosen = str(tmp_path) if is_chosen else ""
    monkeypatch.setattr(config, "CACHE_DIR", chosen)
    folder = Path(compiled(admit.py_func).stats.cache_path).parent
    assert folder == (tmp_path if is_chosen else ROOT / "__pycache__")
    assert chosen == config.CACHE_DIR


# Even root cannot make a folder below a file.
NO_FOLDER = "kernel_cache._CACHE_FOLDER = Path('__pycache__/below')"
FULL_DISK = "resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))"
TWO_KERNELS = """
import resource
from pathlib import Path
from padd.radio import jit, kernel_cache
{}
def double(x): return 2 * x
def halve(x): return x // 2
print(jit.kernel(double)(4), jit.kernel(halve)(4))
"""


@pytest.mark.parametrize("obstacle", [NO_FOLDER, FULL_DISK])
def test_without_a_cache_kernels_run_and_it_is_said_once(obstacle, tmp_path):
    (tmp_path / "__pycache__").touch()
    (tmp_path / "job.py").write_text(TWO_KERNELS.format(obstacle))
    home, chosen = str(tmp_path / "__pycache__"), "" if obstacle == NO_FOLDER else str(tmp_path)
    env = os.environ | {"HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": chosen}
    done = subprocess.run(
        [sys.executable, "-B", "job.py"], cwd=tmp_path, env=env, capture_output=True, text=True
    )
    assert done.stdout == "8 2\n", done.stderr
    assert done.stderr.count("NUMBA_CACHE_DIR") == 1


USES_ANOTHER_FILE = """
from other import WIDTH, half
from padd.radio.jit import kernel
@kernel
def wide(x): return half(x) * WIDTH
print(wide(8.0), sum(wide.stats.cache_hits.values()))
"""
OTHER = "from padd.radio.jit import kernel\nWIDTH = 65\n@kernel\ndef half(x): return x / 2\n"


@pytest.fixture
def job(tmp_path):
    """A call gives a kernel's value in a new process, and whether it came from the cache."""
    (tmp_path / "job.py").write_text(USES_ANOTHER_FILE)
    (tmp_path / "other.py").write_text(OTHER)

    def run():
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        printed = subprocess.check_output([sys.executable, "-B", "job.py"], cwd=tmp_path, env=env)
        return tuple(map(float, printed.split()))

    assert run() == (260, False)
    return run


def test_a_change_in_another_files_constant_or_kernel_is_noticed(job, tmp_path):
    assert job() == (260, True)
    for old, new, value in (("65", "10", 40), ("/ 2", "/ 4", 130)):
        (tmp_path / "other.py").write_text(OTHER.replace(old, new))
        assert job() == (value, False)


def test_compiling_is_announced_and_loading_is_not(tmp_path):
    (tmp_path / "job.py").write_text(
        f"import logging\nlogging.basicConfig(level='INFO')\n{USES_ANOTHER_FILE}"
    )
    (tmp_path / "other.py").write_text(OTHER)
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    options = {"cwd": tmp_path, "env": env, "stderr": subprocess.STDOUT, "text": True}
    printed = [subprocess.check_output([sys.executable, "-B", "job.py"], **options) for _ in "12"]
    assert [each.count("Compiling") for each in printed] == [1, 0]


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:900] + bytes(64) + b[964:]]
)
def test_a_damaged_cache_is_compiled_again(damage, job, tmp_path):
    for file in (tmp_path / "cache").rglob("*.nb*"):
        file.write_bytes(damage(file.read_bytes()))
    assert [job(), job()] == [(260, False), (260, True)]


def test_a_debugger_can_step_through_the_kernels():
    code = "from padd.engines import simulate; from padd.scenarios import load_scenario as load;"
    code += "print(simulate(load('ppp', {'users.count': 9, 'placement.max_probes': 2}), 'direct')"
    code += ".summary['probes'])"
    plain = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    assert subprocess.check_output([sys.executable, "-c", code], env=plain, text=True) == "2\n"

from pathlib import Path

import pytest
from numba.core import config
from support import ROOT

from padd.radio.attachment import admit
from padd.radio.jit import kernel, summing_kernel


@pytest.mark.parametrize("compiled", [kernel, summing_kernel])
@pytest.mark.parametrize("is_chosen", [False, True])
def test_the_cache_lies_in_no_subpackage(compiled, is_chosen, monkeypatch, tmp_path):
    chosen = str(tmp_path) if is_chosen else ""
    monkeypatch.setattr(config, "CACHE_DIR", chosen)
    folder = Path(compiled(admit.py_func).stats.cache_path).parent
    assert folder == (tmp_path if is_chosen else ROOT / "__pycache__")
    assert chosen == config.CACHE_DIR

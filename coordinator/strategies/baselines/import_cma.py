"""Import `cma` without pyplot, by hiding that in `sys.modules` for a moment.

Every version from 4.0 on imports pyplot for its shell shortcuts. That is slow, and not needed.
"""

import sys
import warnings
from typing import Any

_modules: dict[str, Any] = sys.modules
_hidden = _modules.setdefault("matplotlib.pyplot", None) is None
try:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Could not import matplotlib")
        import cma
finally:
    if _hidden:
        del _modules["matplotlib.pyplot"]

__all__ = ["cma"]

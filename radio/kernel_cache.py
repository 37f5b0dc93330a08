"""The disk cache of compiled kernels: never stale, and never fatal.

numba's own misses a change in a constant or kernel of another file, and fails on a damaged file.
It has no public way to mend that, or to choose one function's folder. So this replaces private
parts of it, as every version from 0.61 on needs.
"""

import logging
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from types import CodeType
from typing import Any
from uuid import uuid4

import numba
import numpy as np
from numba.core import config
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

# pip leaves the cache behind. Beside a kernel's file it would keep that folder alive, which then
# imports as an empty package and hides a later editable install.
_CACHE_FOLDER = Path(__file__).parents[1] / "__pycache__"
_DIGEST_BYTES = sha256().digest_size


def keep_on_disk(compiled: Any) -> None:
    """NUMBA_CACHE_DIR still wins, and other programs' kernels are left where they are."""
    settings: Any = config  # numba makes its attributes at run time
    chosen = settings.CACHE_DIR
    settings.CACHE_DIR = chosen or str(_CACHE_FOLDER)
    try:
        compiled._cache = _Cache(compiled)  # as cache=True does with numba's own class
    except RuntimeError:  # it found no folder to write in
        _say_uncached()
    finally:
        settings.CACHE_DIR = chosen


class _Cache(FunctionCache):
    def __init__(self, compiled: Any) -> None:
        super().__init__(compiled.py_func)
        self._cache_file: Any = _Files(Path(self.cache_path), compiled)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):  # whatever cannot be loaded is compiled again
            # numba's own would first import all that it needs to compile, for a third of a second.
            rtsys.initialize(target_context)
            if (kept := self._load_overload(sig, target_context)) is not None:
                return kept
        _say_compiling()

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError:  # a full disk costs the next run its quick start, and this run nothing
            _say_uncached()


class _Files:
    """A file for each signature, named after all that went into it, with a checksum in front."""

    def __init__(self, folder: Path, compiled: Any) -> None:
        self._folder, self._compiled = folder, compiled

    def load(self, key: Any) -> Any:
        content = self._file(key).read_bytes()
        if sha256(content[_DIGEST_BYTES:]).digest() != content[:_DIGEST_BYTES]:
            return None
        kept_for, data = pickle.loads(content[_DIGEST_BYTES:])
        return data if kept_for == key else None

    def save(self, key: Any, data: Any) -> None:
        content, draft = dumps((key, data)), self._folder / f".{uuid4().hex}"
        try:
            draft.write_bytes(sha256(content).digest() + content)
            draft.replace(self._file(key))
        finally:
            draft.unlink(missing_ok=True)

    def _file(self, key: Any) -> Path:
        versions = (sys.version, numba.__version__, np.__version__)
        digest = sha256(repr((key, versions, *_sources(self._compiled, set()))).encode())
        return self._folder / f"{self._compiled.__name__}-{digest.hexdigest()[:24]}.nbc"


def _sources(compiled: Any, seen: set[Callable[..., Any]]) -> Iterator[Any]:
    """Its options and code, the constants that it reads, and the same of the kernels it calls."""
    function = compiled.py_func
    seen.add(function)
    yield compiled.targetoptions, function.__defaults__
    for code in _nested(function.__code__):
        yield code.co_code, code.co_names, [c for c in code.co_consts if type(c) is not CodeType]
        for value in map(function.__globals__.get, code.co_names):
            if hasattr(value, "py_func"):
                yield from () if value.py_func in seen else _sources(value, seen)
            elif isinstance(value, np.ndarray):
                yield value.dtype, value.tolist()
            elif isinstance(value, int | float | str | tuple | np.generic | type):
                yield value, getattr(value, "_fields", None)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        yield from _nested(constant) if isinstance(constant, CodeType) else ()


@cache
def _say_compiling() -> None:
    logging.getLogger(__name__).info(
        "Compiling the kernels that this run needs. That takes some seconds, and later runs reuse "
        "them."
    )


@cache
def _say_uncached() -> None:
    logging.getLogger(__name__).warning(
        "padd cannot write its cache of compiled kernels, so every run compiles them again. "
        "Set NUMBA_CACHE_DIR to a folder that you can write in."
    )

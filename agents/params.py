"""A protocol's parameters. What is read is noted, so that a run can name those that were not."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any


class Params(Mapping[str, Any]):
    def __init__(self, values: Mapping[str, Any], read: set[str]) -> None:
        self._values, self._read = deepcopy(dict(values)), read

    def __getitem__(self, key: str) -> Any:
        self._read.add(key)
        return self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(self._values)

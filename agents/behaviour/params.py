"""A protocol's parameters. What is read is noted, so that a run can name those that were not."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from math import inf
from pathlib import Path
from typing import Any

from ...scenarios.errors import InputError, shown
from ...scenarios.loading.file_keys import is_data_file


class Params(Mapping[str, Any]):
    """The table `network.params`, as a mapping that cannot be changed."""

    def __init__(self, values: Mapping[str, Any], read: set[str]) -> None:
        self._values, self._read = deepcopy(dict(values)), read

    def __getitem__(self, key: str) -> Any:
        self._read.add(f"network.params.{key}")
        return self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def whole(self, key: str, default: int, least: int = 0, most: float = inf) -> int:
        """A whole number from `least` to `most`. Any other value is refused by its name."""
        value = self.get(key, default)
        if type(value) is not int or value < least:
            raise _refusal(key, value, f"a whole number of at least {least}")
        if value > most:
            raise _refusal(key, value, f"at most {most:,}")
        return value

    def number(self, key: str, default: float, least: float = 0, most: float = inf) -> float:
        """A finite number from `least` to `most`. Any other value is refused by its name."""
        value = self.get(key, default)
        if type(value) not in (int, float) or not least <= value <= most or value == inf:
            limit = f"of at least {least:g}" if most == inf else f"from {least:g} to {most:g}"
            raise _refusal(key, value, f"a number {limit}")
        return float(value)

    def choice(self, key: str, default: str, *others: str) -> str:
        """One of the given words. Any other value is refused by its name."""
        value = self.get(key, default)
        if value not in (default, *others):
            raise _refusal(key, value, " or ".join((default, *others)))
        return value

    def file(self, key: str) -> Path:
        """The data file that the parameter names."""
        value = self.get(key)
        if value is None:
            raise InputError(f"The protocol needs a file; name it in network.params.{key}.")
        if not is_data_file(value):
            wanted = "the name of a file that exists, with a suffix or a slash in it"
            raise _refusal(key, value, wanted)
        return Path(value)

    def __repr__(self) -> str:
        return repr(self._values)


def _refusal(key: str, value: Any, wanted: str) -> InputError:
    return InputError(f"network.params.{key} must be {wanted}, not {shown(value)}.")

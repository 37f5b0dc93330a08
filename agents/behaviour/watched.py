"""Settings that note when they are read, so that a run can name those that did nothing."""

from typing import Any

from ...scenarios.settings.section import Section


class Watched:
    """Stands in for a table of settings."""

    def __init__(self, section: Section, prefix: str, read: set[str]) -> None:
        self._watched = (section, prefix, read)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        section, prefix, read = self._watched
        keys = type(section).model_fields
        read.update(f"{prefix}.{key}" for key in ((name,) if name in keys else keys))
        return getattr(section, name)

    def __repr__(self) -> str:
        return repr(self._watched[0])

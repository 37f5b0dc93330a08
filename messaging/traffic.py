"""Counts of what went over the links."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Traffic:
    """Every transmission counts as sent: acknowledgements and resends too."""

    by_type: Counter[str] = field(default_factory=Counter)
    bytes_by_type: Counter[str] = field(default_factory=Counter)
    by_agent: Counter[str] = field(default_factory=Counter)
    """Messages that each agent sent or was sent."""
    bytes_by_agent: Counter[str] = field(default_factory=Counter)
    dropped: int = 0
    resent: int = 0
    malformed: int = 0

    @property
    def sent(self) -> int:
        return self.by_type.total()

    def count(self, sender: str, receiver: str, kind: str, size_bytes: int) -> None:
        self.by_type[kind] += 1
        self.bytes_by_type[kind] += size_bytes
        self.by_agent[sender] += 1
        self.by_agent[receiver] += 1
        self.bytes_by_agent[sender] += size_bytes
        self.bytes_by_agent[receiver] += size_bytes

    def add(self, other: "Traffic") -> None:
        for name, value in vars(other).items():
            setattr(self, name, getattr(self, name) + value)

    def summary(self) -> dict[str, Any]:
        busiest = max(sorted(self.bytes_by_agent), key=self.bytes_by_agent.__getitem__, default="")
        return {
            "sent": self.sent,
            "dropped": self.dropped,
            "resent": self.resent,
            "malformed": self.malformed,
            "bytes": self.bytes_by_type.total(),
            "by_type": dict(sorted(self.by_type.items())),
            "bytes_by_type": dict(sorted(self.bytes_by_type.items())),
            "busiest_agent": busiest or None,
            "busiest_agent_messages": self.by_agent[busiest],
            "busiest_agent_bytes": self.bytes_by_agent[busiest],
        }

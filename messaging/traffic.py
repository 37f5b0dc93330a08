"""Counts of what went over the links."""

from collections import Counter, defaultdict
from functools import lru_cache
from typing import Any

import numpy as np

PacketRow = list[Any]
"""One packet, with the fields below. A list, since millions are made and their fate comes late."""
RECORD_FIELDS = ("sent_s", "arrived_s", "sender", "receiver", "type", "bytes", "resent", "fate")
RECORD_FIELDS += ("message_id", "queued_s", "path", "sinr_db")
SENT_S, ARRIVED_S, SENDER, RECEIVER, TYPE, BYTES, RESENT, FATE = range(8)
MESSAGE_ID, QUEUED_S, PATH, SINR_DB = range(8, len(RECORD_FIELDS))
PERCENTILES = (50, 95, 99)


@lru_cache(maxsize=4096)
def _three_digits(value: float) -> float:
    return float(f"{value:.3g}")


class Traffic:
    """Every transmission counts as sent: acknowledgements and resends too."""

    def __init__(self) -> None:
        self.sent = self.dropped = self.resent = self.malformed = 0
        # Each entry is [messages, bytes].
        self.by_type: dict[str, list[int]] = {}
        self.by_link: dict[tuple[str, str], list[int]] = {}
        # These three are kept only for messages on the radio.
        self.legs: set[tuple[str, str]] = set()
        self.airtime_s = defaultdict[str, float](float)
        self.delays = Counter[tuple[str, float]]()
        """By class of link and delay in ms. Three digits keep it small, however long the run."""

    def count_delay(self, link: str, delay_s: float) -> None:
        self.delays[link, _three_digits(1e3 * delay_s)] += 1

    def count(self, ends: tuple[str, str], kind: str, size_bytes: int, resent: bool) -> None:
        self.sent += 1
        self.resent += resent
        of_type = self.by_type.get(kind) or self.by_type.setdefault(kind, [0, 0])
        of_link = self.by_link.get(ends) or self.by_link.setdefault(ends, [0, 0])
        of_type[0] += 1
        of_type[1] += size_bytes
        of_link[0] += 1
        of_link[1] += size_bytes

    def take(self) -> tuple:
        """The counts so far as plain values, for another process to `add`. They restart at 0."""
        totals = (self.sent, self.dropped, self.resent, self.malformed)
        counts = (totals, list(self.by_type.items()), list(self.by_link.items()))
        radio = (list(self.legs), list(self.airtime_s.items()), list(self.delays.items()))
        self.__init__()
        return (*counts, *radio)

    def add(self, counts: tuple) -> None:
        (sent, dropped, resent, malformed), by_type, by_link, legs, airtimes_s, delays = counts
        self.legs.update(legs)
        self.delays.update(dict(delays))
        for link, airtime_s in airtimes_s:
            self.airtime_s[link] += airtime_s
        self.sent += sent
        self.dropped += dropped
        self.resent += resent
        self.malformed += malformed
        for table, rows in ((self.by_type, by_type), (self.by_link, by_link)):
            for key, (messages, size_bytes) in rows:
                entry = table.setdefault(key, [0, 0])
                entry[:] = entry[0] + messages, entry[1] + size_bytes

    def summary(self) -> dict[str, Any]:
        messages, load_bytes = Counter[str](), Counter[str]()
        for ends, (count, size_bytes) in self.by_link.items():
            for agent in ends:
                messages[agent] += count
                load_bytes[agent] += size_bytes
        busiest = max(sorted(load_bytes), key=load_bytes.__getitem__, default="")
        by_type = sorted(self.by_type.items())
        return {
            "sent": self.sent,
            "dropped": self.dropped,
            "resent": self.resent,
            "malformed": self.malformed,
            "bytes": sum(size_bytes for _, (_, size_bytes) in by_type),
            "by_type": {kind: count for kind, (count, _) in by_type},
            "bytes_by_type": {kind: size_bytes for kind, (_, size_bytes) in by_type},
            "busiest_agent": busiest or None,
            "busiest_agent_messages": max(messages.values(), default=0),
            "busiest_agent_bytes": load_bytes[busiest],
        }

    def radio_summary(self) -> dict[str, Any]:
        """A delay counts for the class of a message's two ends, and airtime for that of its leg."""
        delay_ms = {}
        for link in sorted({link for link, _ in self.delays}):
            rows = sorted((ms, count) for (each, ms), count in self.delays.items() if each == link)
            values_ms, counts = np.array(rows).T
            at = np.searchsorted(100 * counts.cumsum(), np.array(PERCENTILES) * counts.sum())
            delay_ms[link] = {
                f"p{p}": ms for p, ms in zip(PERCENTILES, values_ms[at].tolist(), strict=True)
            }
        airtime_s = {link: round(total_s, 9) for link, total_s in sorted(self.airtime_s.items())}
        return {"delay_ms": delay_ms, "airtime_s": airtime_s}

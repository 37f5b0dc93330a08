"""What `ping` prints on Linux, macOS and Windows, in any language, and what `fping` prints."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from ...errors import InputError, check_limit, counted
from ...limits import MAX_ROWS
from ...settings.network import MAX_LATENCY_MS
from ..positions import Latencies, Reading
from ..text import lines_of, opened_text

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_OTHER_UNIT = r"(?![uµμn]?s(?:ec)?\b)[^\s\d.,]"
_REPLIES = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        # Summaries have spaces on both sides of their "=". The units are English, Russian, and
        # Russian in the code page of the Windows console.
        rf"(?:(?:[^\s\d]|\s(?==\d|<))([=<])| bytes,)\s?{_NUMBER}\s?(?:ms|мс|¬á)\b",
        # In any other language the time is known by its place: after the TTL, or on Windows before.
        rf"\bttl=\d+ [^=<\d]+([=<])\s?{_NUMBER}\s?{_OTHER_UNIT}",
        rf"([=<])\s?{_NUMBER}\s?{_OTHER_UNIT}[^\s=<]* TTL=",
        r"[^\s\d](<)(1)m$",
    )
)
_OPENING = re.compile(r"PING6?[ (]\S*[\d.:]|Pinging \S+ ")
_SEQUENCE = re.compile(r"(?:seq|icmp_req)[= ](\d{1,9})|(?<!\S)(\S+) : \[(\d{1,9})\],")
_REMARK = re.compile(r"[(（]\D*[)）]$")
_PERCENT = re.compile(rf"[\s(,，/]{_NUMBER} ?%")
_WINDOWS_COUNTS = re.compile(r"= (\d{1,9})\D+= (\d{1,9})\D+= (\d{1,9})")
_LONGEST_LINE = 1000


def is_ping_line(line: str) -> bool:
    return bool(_OPENING.match(line) or _reply(_tidy(line)))


def ping_latencies(path: Path) -> Latencies:
    """Half of each round trip."""
    trips_ms, bounded, timeless, probes = [], 0, 0, _Probes()
    with opened_text(path) as text:
        for line, content in enumerate(lines_of(text, path), 1):
            if line > MAX_ROWS:
                check_limit(line, MAX_ROWS, f"{path} has at least {{}} rows")
            content = _tidy(content)
            if content.startswith("#"):
                continue
            reply = _reply(content)
            is_duplicate = probes.add(content, reply is not None)
            if reply is None:
                timeless += "ttl=" in content.lower()
            elif not is_duplicate:
                trip_ms = float(reply[2].replace(",", "."))
                if trip_ms > 2 * MAX_LATENCY_MS:
                    raise InputError(
                        f"{path}, line {line}: half of {reply[2]} ms is past the limit of "
                        f"{MAX_LATENCY_MS:,}."
                    )
                bounded += reply[1] == "<"
                trips_ms.append(trip_ms / 2 if reply[1] == "<" else trip_ms)
    if not trips_ms:
        raise InputError(f"{path} is a log of ping with no replies; record one without -q.")
    notes = [f"Halved {counted(len(trips_ms), 'round trip')} of {path.name} to one-way latencies."]
    if bounded:
        notes.append(
            f"{path.name} gives only a bound, such as <1ms, for {counted(bounded, 'round trip')}; "
            "half of the bound stands in."
        )
    if timeless:
        notes.append(f"Left out {counted(timeless, 'line')} of {path.name} with no time in ms.")
    if loss := probes.loss():
        notes.append(
            f"{path.name} reports that {100 * loss:.3g}% of round trips were lost, which is not "
            f"used; network.loss = {1 - max(1 - loss, 0) ** 0.5:.3g} loses as many."
        )
    return Latencies(np.array(trips_ms) / 2, Reading("ping log", len(trips_ms)), tuple(notes))


def _tidy(line: str) -> str:
    return " ".join(line[:_LONGEST_LINE].split())


def _reply(line: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.search(line) for pattern in _REPLIES)), None)


class _Probes:
    """Counts the probes of all runs in a log: by each run's summary, or else by their numbers."""

    def __init__(self) -> None:
        self._sent = self._lost = 0.0
        self._run: dict[str | None, dict[int, bool]] = defaultdict(dict)
        """By fping's target and by number, whether a probe was answered."""

    def add(self, line: str, is_reply: bool) -> bool:
        """Whether the line repeats a reply."""
        if sequence := _SEQUENCE.search(line):
            answered, number = self._run[sequence[2]], int(sequence[1] or sequence[3])
            # The mark is translated. The number alone may come again in the next run.
            is_marked = answered.get(number, False) and _REMARK.search(line) is not None
            answered[number] = is_reply or answered.get(number, False)
            return is_marked or "DUP!" in line
        if is_reply:
            return "DUP!" in line or "duplicate for" in line
        if _OPENING.match(line):
            self._end_run()
        elif counts := _summary(line):
            self._sent, self._lost = self._sent + counts[0], self._lost + counts[1]
            self._run.clear()
        return False

    def loss(self) -> float:
        self._end_run()
        return self._lost / self._sent if self._sent else 0.0

    def _end_run(self) -> None:
        for answered in self._run.values():
            sent = max(answered) - min(answered) + 1
            self._sent, self._lost = self._sent + sent, self._lost + sent - sum(answered.values())
        self._run.clear()


def _summary(line: str) -> tuple[int, float] | None:
    """How many probes were sent, and how many lost."""
    if windows := _WINDOWS_COUNTS.search(line):
        sent, received, lost = map(int, windows.groups())
        return (sent, lost) if sent == received + lost else None
    percent = _PERCENT.search(line)
    # Counts of duplicates and errors have a plus sign.
    counts = re.findall(r"(?<![+\d])\d{1,9}", line[: percent.start()]) if percent else []
    if percent is None or len(counts) < 2:
        return None
    sent, received = map(int, counts[-2:])
    lost = float(percent[1].replace(",", ".")) / 100 * sent
    # The percentage is rounded, so the counts go first if they agree with it.
    return sent, sent - received if abs(sent - received - lost) <= sent / 100 else lost

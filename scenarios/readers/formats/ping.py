"""What `ping` prints on Linux, macOS and Windows, in any language, and what `fping` prints."""

import re
from pathlib import Path

import numpy as np

from ...errors import InputError, check_limit, counted
from ...limits import MAX_ROWS
from ...settings.network import MAX_LATENCY_MS
from ..positions import Latencies, Reading
from ..text import lines_of, opened_text

# Summaries have spaces around their "=", and replies have none before it. The units are English,
# Russian, and Russian in the code page of the Windows console.
_REPLY = re.compile(
    r"(?:[^\s\d]([=<])| bytes,)\s?(\d+(?:[.,]\d+)?)\s?(?:ms|мс|¬á)\b", re.IGNORECASE
)
_OPENING = re.compile(r"PING6?[ (]\S*[\d.:]|Pinging \S+ ")
_LOSS = re.compile(r"(?:, |\()(\d+(?:[.,]\d+)?) ?% ?\w[^,]*(?:\)|, time|$)")
_LONGEST_LINE = 1000


def is_ping_line(line: str) -> bool:
    return bool(_OPENING.match(line) or _REPLY.search(line[:_LONGEST_LINE]))


def ping_latencies(path: Path) -> Latencies:
    """Half of each round trip."""
    trips_ms, bounded, loss_percent = [], 0, 0.0
    with opened_text(path) as text:
        for line, content in enumerate(lines_of(text, path), 1):
            if line > MAX_ROWS:
                check_limit(line, MAX_ROWS, f"{path} has at least {{}} rows")
            content = content[:_LONGEST_LINE].strip()
            reply = _REPLY.search(content)
            if reply is None:
                if loss := _LOSS.search(content):
                    loss_percent = max(loss_percent, float(loss[1].replace(",", ".")))
            elif "DUP!" not in content and not content.startswith("#"):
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
    if loss_percent:
        notes.append(
            f"{path.name} reports that {loss_percent:g}% of round trips were lost, which is not "
            f"used; network.loss = {1 - max(1 - loss_percent / 100, 0) ** 0.5:.3g} loses as many."
        )
    return Latencies(np.array(trips_ms) / 2, Reading("ping log", len(trips_ms)), tuple(notes))

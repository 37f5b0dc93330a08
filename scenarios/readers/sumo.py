"""SUMO's floating car data (--fcd-output), as a table with a row for each vehicle or person."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from ..errors import InputError, counted, shown
from ..limits import MAX_LINE_CHARACTERS, MAX_NESTING
from .coordinates import LOCAL
from .table import Record, Row, Table
from .text import opened_text

_HEADER = ["time", "step", "tag", "id", "x", "y", "type", "lane", "edge", "vehicle"]
_ROLES = {"time": 0, "step": 1, "tag": 2, "name": 3, "x": 4, "y": 5}
_BLOCK_CHARACTERS = 100_000
_IN_DEGREES = re.compile(r"""<fcd-output\.geo\s+value=["'](true|1|yes|on|x)["']""", re.IGNORECASE)


@contextmanager
def sumo_table(path: Path, encoding: str | None) -> Iterator[Table]:
    with opened_text(path, encoding) as text:
        head = text.read(_BLOCK_CHARACTERS).lstrip()
        # SUMO lists its options in a comment above the data.
        options = head.partition("<fcd-export")[0]
        crs = "EPSG:4326" if _IN_DEGREES.search(options) else None
        crs = crs or (LOCAL if "fcd-output " in options else None)
        notes: list[str] = []
        rows = _rows(path, head, text, notes)
        yield Table(path, _HEADER, rows, roles=_ROLES, crs=crs, notes=notes)


def _rows(path: Path, block: str, text: TextIO, notes: list[str]) -> Iterator[Row]:
    parser = create_parser()
    samples = _Samples(path, parser)
    parser.setContentHandler(samples)
    quiet_characters = 0
    try:
        while block:
            before = samples.elements
            parser.feed(block)
            quiet_characters = quiet_characters + len(block) if samples.elements == before else 0
            if quiet_characters > MAX_LINE_CHARACTERS:
                raise InputError(
                    f"{path} has an element past the limit of {MAX_LINE_CHARACTERS:,} characters."
                )
            yield from samples.rows
            samples.rows.clear()
            block = text.read(_BLOCK_CHARACTERS)
        parser.close()
    except SAXParseException as error:
        raise InputError(
            f"{path}, line {error.getLineNumber()}: the XML is damaged or cut short "
            f"({error.getMessage()})."
        ) from None
    except DefusedXmlException:
        raise InputError(f"{path} declares XML entities, which are not expanded.") from None
    yield from samples.rows
    if samples.containers:
        notes.append(f"Left out {counted(len(samples.containers), 'container')} of {path.name}.")


class _Samples(ContentHandler):
    def __init__(self, path: Path, parser: Any) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self.containers: set[str | None] = set()
        self.elements = 0
        self._path, self._parser = path, parser
        self._depth = self._step = 0
        self._time: str | None = None
        self._carrier: Any = {}

    def startElement(self, name: str, attrs: Any) -> None:
        self.elements += 1
        self._depth += 1
        if self._depth == 1 and name != "fcd-export":
            raise InputError(
                f"{self._path} is not SUMO's --fcd-output: it starts with {shown(name)}, not "
                "'fcd-export'."
            )
        if self._depth > MAX_NESTING:
            raise InputError(f"{self._path} is nested deeper than the limit of {MAX_NESTING}.")
        if name == "timestep":
            self._time, self._step = attrs.get("time"), self._step + 1
        elif name == "container":
            self.containers.add(attrs.get("id"))
        elif name in ("vehicle", "person"):
            if self._depth == 3:
                self._carrier = attrs
            at = attrs if "x" in attrs else self._carrier  # a passenger is where the vehicle is
            first = (self._time, self._step, name, attrs.get("id"), at.get("x"), at.get("y"))
            self.rows.append((self._parser.getLineNumber(), Record(first, attrs, _HEADER)))

    def endElement(self, name: str) -> None:
        self._depth -= 1
        if name == "timestep":
            self._time = None

"""Streams the rows out of an XML file, and expands no entities."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from ...errors import InputError
from ...limits import MAX_LINE_CHARACTERS, MAX_NESTING
from ..rows import Row

BLOCK_CHARACTERS = 100_000


class XmlRows(ContentHandler):
    """A format overrides `opened` and `closed`, and adds to `rows`."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        self.rows: list[Row] = []
        self.depth = self._elements = 0
        self._parser: Any = create_parser()
        self._parser.setContentHandler(self)

    @property
    def line(self) -> int:
        return self._parser.getLineNumber()

    def opened(self, name: str, attrs: Any) -> None:
        raise NotImplementedError

    def closed(self, name: str) -> None:
        raise NotImplementedError

    def startElement(self, name: str, attrs: Any) -> None:
        self._elements += 1
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise InputError(f"{self.path} is nested deeper than the limit of {MAX_NESTING}.")
        self.opened(name, attrs)

    def endElement(self, name: str) -> None:
        self.closed(name)
        self.depth -= 1

    def read(self, block: str, text: TextIO) -> Iterator[Row]:
        """`block` is what has been read of `text` already."""
        quiet_characters = 0
        try:
            while block:
                before = self._elements
                self._parser.feed(block)
                quiet_characters = quiet_characters + len(block) if self._elements == before else 0
                if quiet_characters > MAX_LINE_CHARACTERS:
                    raise InputError(
                        f"{self.path} has an element past the limit of {MAX_LINE_CHARACTERS:,} "
                        "characters."
                    )
                yield from self.rows
                self.rows.clear()
                block = text.read(BLOCK_CHARACTERS)
            self._parser.close()
        except SAXParseException as error:
            raise InputError(
                f"{self.path}, line {error.getLineNumber()}: the XML is damaged or cut short "
                f"({error.getMessage()})."
            ) from None
        except DefusedXmlException:
            raise InputError(
                f"{self.path} declares XML entities, which are not expanded."
            ) from None
        yield from self.rows

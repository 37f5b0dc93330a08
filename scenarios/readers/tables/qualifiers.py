"""Points out unused columns that say how to read the others, or which rows count."""

import re
from collections.abc import Iterator, Mapping, Sequence

from ...errors import listed, shown
from ...settings.positions import Source
from ..positions import Kind
from ..rows import Row, Table, plain

_OF_ROWS = re.compile(
    r"(\w+_)?(status|statut|estado|active|enabled|in_service|on_air|operator|operador|operateur"
    r"|betreiber|carrier|licensee|technology|tecnologia|tech|rat)(_name)?"
)
_OF_UNITS = re.compile(r"(\w+_)?(units|uom|unidad|einheit)|\w+_unit")
_OF_SYSTEMS = re.compile(r"(\w+_)?(crs|epsg|srid|srs|huso|utm_?zone|geodetic_datum)(_code)?")
_OF_SIGNS = re.compile(r"(lat|lon|lng)\w*|n_?s|e_?w|\w*hemisphere\w*")


def notes_on_qualifiers(
    table: Table, roles: Mapping[str, int], source: Source, kind: Kind, sample: Sequence[Row]
) -> Iterator[str]:
    picked = set(map(plain, source.where))
    for at in table.unused(roles):
        name = plain(table.header[at])
        patterns = (_OF_ROWS, _OF_UNITS, _OF_SYSTEMS, _OF_SIGNS)
        if not any(pattern.fullmatch(name) for pattern in patterns):
            continue
        values = sorted({cells[at].strip() for _, cells in sample} - {""})
        advice = None
        if _OF_ROWS.fullmatch(name):
            if kind == "sites" and len(values) > 1 and name not in picked:
                advice = "all rows count as one working network, unless sites.where picks some"
        elif _OF_UNITS.fullmatch(name):
            advice = None if source.units else f"{kind}.units states the unit of a column"
        elif _OF_SYSTEMS.fullmatch(name):
            if not (source.crs or table.crs) or len(values) > 1:
                advice = f"{kind}.crs states one coordinate system for all rows"
        elif {"S", "W", "SOUTH", "WEST"} & {value.upper() for value in values}:
            advice = "south and west need a minus sign, or their letter in the cell of the angle"
        if advice and values:
            yield (
                f"The column {shown(table.header[at].strip())} of {table.file.name} holds "
                f"{listed(values, 5)}, and is not used; {advice}."
            )

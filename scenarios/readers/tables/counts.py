"""Tables in which a row stands for several people: weights, and population grids."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...errors import InputError, counted, shown
from ..positions import Positions
from ..rows import Cells, Table, is_number
from ..values.coordinates import located
from .grids import CORNERS, cell_sides


def counted_positions(rows: Positions, crs: str | None, table: Table) -> Positions:
    """The rows with people in them, located, and with the corners of their cells if in a grid."""
    weight, name, notes = rows.values["weight"], rows.file.name, table.notes
    if gaps := int(np.isnan(weight).sum()):
        notes.append(f"Left out {counted(gaps, 'row')} of {name} with no count.")
    if not (weight > 0).any():
        raise InputError(f"Every count in {rows.file} is 0 or empty; check users.columns.weight.")
    if repeats := rows.repeats:
        notes.append(
            f"Added the counts of {counted(repeats, 'row')} of {name} to others at the same "
            "position; if they are for other years or hours, pick one with users.where."
        )
    # In the file's own coordinates, where the grid is regular, and with the empty cells.
    sides = cell_sides(rows.points, rows.geographic)
    peopled = rows.take(weight > 0)
    centres = located(peopled, crs, "users")
    if sides is None:
        if table.has_areas:
            notes.append(f"The polygons of {name} form no grid, so each counts at its centre.")
        return centres
    corners = [peopled.points + corner for corner in CORNERS @ sides]
    if crs is not None:
        corners = [located(replace(peopled, points=xy), crs, "users").points for xy in corners]
    return replace(centres, corners=np.stack(corners, axis=1))


def note_on_grid(rows: Positions, table: Table, roles: Mapping[str, int], first: Cells) -> None:
    """People do not stand on a grid, but the cells of a census do, whatever it calls its count."""
    numeric = [table.header[at] for at in table.unused(roles) if is_number(first[at])]
    is_noted = any("users.columns.weight" in note for note in table.notes)
    if not numeric or is_noted or len(rows.points) < 4:
        return
    if cell_sides(rows.points, rows.geographic) is not None:
        table.notes.append(
            f"The rows of {table.file.name} lie on a grid, and each is one user; if "
            f"{' or '.join(map(shown, numeric[:5]))} counts people, name it in "
            "users.columns.weight."
        )

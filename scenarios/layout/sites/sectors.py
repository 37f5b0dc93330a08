"""Turns masts into sectors: by the azimuths of a register's rows, or else all alike."""

from typing import NamedTuple

import numpy as np

from ...errors import counted
from ...readers.positions import Positions
from ...settings.positions import Sites
from .masts import highest

_SAME_AZIMUTH_DEG = 10
"""The bands of one antenna are often registered a few degrees apart."""


class SectorRows(NamedTuple):
    """By mast, and then by azimuth."""

    mast: np.ndarray
    values: dict[str, np.ndarray]
    """As `Positions` has them, with an `azimuth_deg` for every sector."""


def sectors_of(
    rows: Positions, row_masts: np.ndarray, settings: Sites, notes: list[str]
) -> SectorRows:
    """A mast with no azimuth in any of its rows gets those of the settings."""
    azimuth_deg = rows.values.get("azimuth_deg", np.full(len(row_masts), np.nan)) % 360
    is_aimed = ~np.isnan(azimuth_deg)
    is_plain = ~np.isin(row_masts, row_masts[is_aimed])
    usual_deg = np.array(settings.azimuths_deg) % 360
    row = np.r_[np.flatnonzero(is_aimed), np.flatnonzero(is_plain).repeat(len(usual_deg))]
    azimuth_deg = np.r_[azimuth_deg[is_aimed], np.tile(usual_deg, is_plain.sum())]
    order = np.lexsort((azimuth_deg, row_masts[row]))
    row, azimuth_deg, mast = row[order], azimuth_deg[order], row_masts[row[order]]
    sector = _same_antenna(mast, azimuth_deg, np.where(is_aimed[row], _SAME_AZIMUTH_DEG, 0))
    first = np.unique(sector, return_index=True)[1]
    values = {key: highest(each[row], sector) for key, each in rows.values.items()}

    # Towards the middle of its rows, also across north.
    turn_deg = (azimuth_deg - azimuth_deg[first][sector] + 180) % 360 - 180
    middle_deg = (azimuth_deg[first] + np.bincount(sector, turn_deg) / np.bincount(sector)) % 360

    if "azimuth_deg" in rows.values:  # otherwise the merging of masts has said so
        notes += [
            f"Where the rows of a sector differ in {key}, it takes the highest."
            for key, each in rows.values.items()
            if key != "azimuth_deg" and (each[row] < values[key][sector]).any()
        ]
    if is_aimed.any():
        file, count = rows.file.name, len(np.unique(sector[is_aimed[row]]))
        notes.append(
            f"The azimuths in {file} give {counted(count, 'sector')}; rows of a mast within "
            f"{_SAME_AZIMUTH_DEG}° of the next are one."
        )
        if plain := len(np.unique(row_masts[is_plain])):
            notes.append(f"sites.azimuths_deg stands in for {counted(plain, 'mast')} of {file}.")
        if dropped := int((~is_aimed & ~is_plain).sum()):
            notes.append(
                f"Left out {counted(dropped, 'row')} of {file} with no azimuth, on masts whose "
                "other rows have one."
            )
    return SectorRows(mast[first], values | {"azimuth_deg": middle_deg})


def _same_antenna(mast: np.ndarray, azimuth_deg: np.ndarray, gap_deg: np.ndarray) -> np.ndarray:
    """Numbers the runs of sorted rows whose azimuths are close, also across north."""
    is_new_mast = np.diff(mast, prepend=-1) != 0
    sector = np.cumsum(is_new_mast | (np.diff(azimuth_deg, prepend=0) > gap_deg)) - 1
    first = np.flatnonzero(is_new_mast)
    last = np.r_[first[1:], len(mast)] - 1
    wraps = azimuth_deg[first] + 360 - azimuth_deg[last] <= gap_deg[first]
    joined = np.arange(sector[-1] + 1)
    joined[sector[last[wraps]]] = sector[first[wraps]]
    return np.unique(joined[sector], return_inverse=True)[1]

"""The sector antenna of 3GPP TR 38.901, Table 7.3-1: a column of elements, steered downwards."""

from dataclasses import dataclass

import numpy as np

ELEMENT_WIDTH_DEG = 65.0
ELEMENT_FLOOR_DB = 30.0
_ELEMENT_GAIN_DBI = 8.0
_DEEPEST_NULL_DB = -30.0


def element_dbi(zenith_deg: np.ndarray, off_boresight_deg: np.ndarray) -> np.ndarray:
    off_deg = (off_boresight_deg + 180) % 360 - 180
    loss_db = 12 * ((zenith_deg - 90) ** 2 + off_deg**2) / ELEMENT_WIDTH_DEG**2
    return _ELEMENT_GAIN_DBI - np.minimum(loss_db, ELEMENT_FLOOR_DB)


def column_db(zenith_deg: np.ndarray, tilt_deg: np.ndarray, elements: int) -> np.ndarray:
    """What elements half a wavelength apart add to the gain of one."""
    half_turns = (np.cos(np.radians(zenith_deg)) + np.sin(np.radians(tilt_deg))) / 2
    factor = elements * (np.sinc(elements * half_turns) / np.sinc(half_turns)) ** 2
    return 10 * np.log10(np.maximum(factor, 10 ** (_DEEPEST_NULL_DB / 10)))


@dataclass(frozen=True, eq=False)
class Sectors:
    """Arrays by site."""

    azimuth_deg: np.ndarray
    """Clockwise from north."""
    tilt_deg: np.ndarray
    """Below the horizon."""
    elements: int

    def gain_dbi(self, offset_m: np.ndarray) -> np.ndarray:
        """Towards offset_m[..., site, (east, north, up)] from each site's antenna."""
        east_m, north_m, up_m = np.moveaxis(offset_m, -1, 0)
        zenith_deg = np.degrees(np.arctan2(np.hypot(east_m, north_m), up_m))
        off_deg = np.degrees(np.arctan2(east_m, north_m)) - self.azimuth_deg
        return element_dbi(zenith_deg, off_deg) + column_db(
            zenith_deg, self.tilt_deg, self.elements
        )

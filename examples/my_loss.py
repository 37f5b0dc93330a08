"""A loss function of your own: --set radio.ground_model=examples/my_loss.py:loss_db"""

import numpy as np


def loss_db(
    ground_distance_m: np.ndarray,
    station_height_m: np.ndarray,
    user_height_m: float,
    carrier_mhz: float,
) -> np.ndarray:
    """Free space up to 100 m, and an exponent of 4 beyond."""
    distance_m = np.maximum(np.hypot(ground_distance_m, station_height_m - user_height_m), 1)
    free_space_db = 20 * np.log10(distance_m * carrier_mhz) - 27.55
    return free_space_db + 20 * np.log10(np.maximum(distance_m / 100, 1))

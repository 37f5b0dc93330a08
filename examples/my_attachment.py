"""An attachment rule of your own.

padd run --set radio.attachment=examples/my_attachment.py:spare_the_drones
"""

import numpy as np

GOOD_ENOUGH_DB = 10.0
BONUS_DB = 30.0


def spare_the_drones(snr_db: np.ndarray, is_drone: np.ndarray) -> np.ndarray:
    """Favour a site whose signal is good enough, which leaves the drones to those in need.

    Each entry is one link, and its score may depend on that link alone. The highest score wins.
    """
    good_site = ~is_drone & (snr_db >= GOOD_ENOUGH_DB)
    return snr_db + BONUS_DB * good_site

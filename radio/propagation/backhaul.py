"""Beamformed links from sites to drones."""

from dataclasses import dataclass

import numpy as np

from ..jit import kernel
from .antenna import ELEMENT_FLOOR_DB, ELEMENT_WIDTH_DEG
from .models import ByPowerLaw, Propagation

# Offsets are rounded to about a micrometre, so that hosts equally far tie wherever the map lies.
_STEPS_PER_M = 2.0**20
_NO_GAINS = np.empty((0, 0, 0))


@dataclass(frozen=True, eq=False)
class Backhaul:
    site_xyz_m: np.ndarray
    snr_at_one_metre: np.ndarray
    """[drone, site], on the beam's axis, with shadowing, by the `power_law`."""
    power_law: ByPowerLaw
    propagation: Propagation
    """Unless it is that law, which the kernels work out themselves, it replaces it."""
    beam_width_deg: float
    beam_floor_db: float
    azimuth_deg: np.ndarray
    """Of each site; empty without sectors. A sector's beam weakens as it is steered aside."""
    rated_by_sinr: bool

    def snr(self, drones: np.ndarray, drone_xyz_m: np.ndarray) -> np.ndarray:
        """[probe, drone, site] for drone_xyz_m[probe, drone, 3], with the beam on the drone."""
        return self._against_side_lobes(drones, drone_xyz_m, 0.0)

    def rating(self, drones: np.ndarray, drone_xyz_m: np.ndarray) -> np.ndarray:
        """What the rule for hosts goes by, in the shape of `snr`.

        The real beams depend on the choice that is being made. So its SINR supposes that every
        other site has a beam, which points elsewhere.
        """
        floor_gain = 10 ** (self.beam_floor_db / 10) if self.rated_by_sinr else 0.0
        return self._against_side_lobes(drones, drone_xyz_m, floor_gain)

    def _against_side_lobes(
        self, drones: np.ndarray, drone_xyz_m: np.ndarray, floor_gain: float
    ) -> np.ndarray:
        sites = (self.site_xyz_m, self.azimuth_deg, self.snr_at_one_metre[drones])
        return _on_axis(*sites, *self._paths(drone_xyz_m), floor_gain, drone_xyz_m)

    def _paths(self, drone_xyz_m: np.ndarray) -> tuple[float, np.ndarray]:
        """The law's exponent; and, if there is other propagation, its gain[probe, drone, site]."""
        law = self.power_law
        if self.propagation is law:
            return law.loss.exponent, _NO_GAINS
        power = 10 ** (law.loss.at_one_metre_db(law.carrier_mhz) / 10)
        # Most drones stand in every probe where they stand in the first.
        is_new = (drone_xyz_m != drone_xyz_m[:1]).any(axis=2)
        is_new[:1] = True
        new = self.propagation.received(self.site_xyz_m, drone_xyz_m[is_new], power).T
        gain = np.empty((*is_new.shape, len(self.site_xyz_m)))
        gain[:], gain[is_new] = new[: is_new.shape[1]] if len(gain) else 0, new
        return 0.0, gain

    def nearest_first(self, xyz_m: np.ndarray) -> np.ndarray:
        """All sites; of a mast's sectors, the one that faces the point comes first."""
        offset_m = xyz_m - self.site_xyz_m
        if len(self.azimuth_deg) == 0:
            return np.square(offset_m).sum(axis=1).argsort(kind="stable")
        bearing_deg = np.degrees(np.arctan2(offset_m[:, 0], offset_m[:, 1]))
        aside_deg = np.abs((bearing_deg - self.azimuth_deg + 180) % 360 - 180)
        return np.lexsort((aside_deg, np.square(offset_m[:, :2]).sum(axis=1)))

    def sinr(self, drones: np.ndarray, fleets_m: np.ndarray, host: np.ndarray) -> np.ndarray:
        """[probe, drone]; 0 for a drone whose host[probe, drone] is -1."""
        return _sinr(
            self.site_xyz_m,
            self.azimuth_deg,
            self.snr_at_one_metre[drones],
            *self._paths(fleets_m),
            np.radians(self.beam_width_deg),
            -self.beam_floor_db,
            fleets_m,
            host,
        )


@kernel
def _path_gain(squared_m2: float, exponent: float) -> float:
    squared_m2 = max(squared_m2, 1.0)
    return 1 / squared_m2 if exponent == 2 else squared_m2 ** (-exponent / 2)


@kernel
def _sector_gain(azimuth_deg: float, east_m: float, north_m: float) -> float:
    """The horizontal pattern of a sector's element; 1 on boresight, and straight above the mast."""
    if east_m**2 + north_m**2 < _STEPS_PER_M**-2:
        return 1.0
    off_deg = (np.degrees(np.arctan2(east_m, north_m)) - azimuth_deg + 180) % 360 - 180
    loss_db = min(12 * (off_deg / ELEMENT_WIDTH_DEG) ** 2, ELEMENT_FLOOR_DB)
    return np.exp(-0.1 * np.log(10) * loss_db)


@kernel
def _rounded(offset_m: float) -> float:
    return np.rint(offset_m * _STEPS_PER_M) / _STEPS_PER_M


@kernel
def _on_axis(
    site_xyz_m: np.ndarray,
    azimuth_deg: np.ndarray,
    snr_at_one_metre: np.ndarray,
    exponent: float,
    gains: np.ndarray,
    floor_gain: float,
    drone_xyz_m: np.ndarray,
) -> np.ndarray:
    probes, drones, _ = drone_xyz_m.shape
    snr = np.empty((probes, drones, len(site_xyz_m)))
    for probe in range(probes):
        for drone in range(drones):
            total = 0.0
            for site in range(len(site_xyz_m)):
                east_m = _rounded(drone_xyz_m[probe, drone, 0] - site_xyz_m[site, 0])
                north_m = _rounded(drone_xyz_m[probe, drone, 1] - site_xyz_m[site, 1])
                up_m = _rounded(drone_xyz_m[probe, drone, 2] - site_xyz_m[site, 2])
                gain = _path_gain(east_m**2 + north_m**2 + up_m**2, exponent)
                if len(gains):
                    gain = gains[probe, drone, site]
                if len(azimuth_deg):
                    gain *= _sector_gain(azimuth_deg[site], east_m, north_m)
                snr[probe, drone, site] = snr_at_one_metre[drone, site] * gain
                total += snr[probe, drone, site]
            for site in range(len(site_xyz_m) if floor_gain else 0):
                snr[probe, drone, site] /= 1 + floor_gain * (total - snr[probe, drone, site])
    return snr


@kernel
def _sinr(
    site_xyz_m: np.ndarray,
    azimuth_deg: np.ndarray,
    snr_at_one_metre: np.ndarray,
    exponent: float,
    gains: np.ndarray,
    width_rad: float,
    floor_loss_db: float,
    fleets_m: np.ndarray,
    host: np.ndarray,
) -> np.ndarray:
    probes, drones = host.shape
    sinr = np.zeros((probes, drones))
    floor_gain = 10 ** (-floor_loss_db / 10)
    floor_rad = width_rad * np.sqrt(floor_loss_db / 12)
    floor_cosine = np.cos(floor_rad) if floor_rad < np.pi else -2.0
    beams, others = np.empty(len(site_xyz_m)), np.empty(drones)
    for probe in range(probes):
        beams[:] = 0
        others[:] = 0
        for site in host[probe]:
            if site >= 0:
                beams[site] += 1
        for target in range(drones):
            site = host[probe, target]
            if site < 0:
                continue
            x_m, y_m, z_m = site_xyz_m[site, 0], site_xyz_m[site, 1], site_xyz_m[site, 2]
            axis_x = fleets_m[probe, target, 0] - x_m
            axis_y = fleets_m[probe, target, 1] - y_m
            axis_z = fleets_m[probe, target, 2] - z_m
            axis_m2 = axis_x**2 + axis_y**2 + axis_z**2
            path = gains[probe, target, site] if len(gains) else _path_gain(axis_m2, exponent)
            sinr[probe, target] = snr_at_one_metre[target, site] * path
            if len(azimuth_deg):
                sinr[probe, target] *= _sector_gain(azimuth_deg[site], axis_x, axis_y)
            for hearer in range(drones):
                if host[probe, hearer] == site:
                    continue
                east_m = fleets_m[probe, hearer, 0] - x_m
                north_m = fleets_m[probe, hearer, 1] - y_m
                up_m = fleets_m[probe, hearer, 2] - z_m
                squared_m2 = east_m**2 + north_m**2 + up_m**2
                along_m2 = axis_x * east_m + axis_y * north_m + axis_z * up_m
                cosine = along_m2 / max(np.sqrt(axis_m2 * squared_m2), 1e-300)
                gain = floor_gain
                if cosine > floor_cosine:
                    off_axis = np.arccos(max(min(cosine, 1.0), -1.0)) / width_rad
                    gain = np.exp(-1.2 * np.log(10) * off_axis**2)
                path = (
                    gains[probe, hearer, site] if len(gains) else _path_gain(squared_m2, exponent)
                )
                on_axis = snr_at_one_metre[hearer, site] * path
                if len(azimuth_deg):
                    on_axis *= _sector_gain(azimuth_deg[site], east_m, north_m)
                others[hearer] += on_axis * gain / beams[site]
        for drone in range(drones):
            sinr[probe, drone] /= 1 + others[drone]
    return sinr

"""One radio leg: how long a packet is on the air, and how many tries it takes, by the SINR."""

from dataclasses import dataclass
from math import ceil, exp, log, log2
from random import Random

_USUAL_BYTES = 200


@dataclass(frozen=True)
class RadioLegModel:
    least_sinr_db: float
    q_out_db: float
    q_in_db: float
    tries: int
    first_try_loss: float
    retry_loss_factor: float
    attenuation: float
    max_efficiency: float
    user_band_hz: float
    drone_band_hz: float
    slot_s: float
    processing_s: float
    retry_s: float

    def control_loss(self, sinr_db: float) -> float:
        """A logistic curve through 10% at Qout and 2% at Qin (3GPP TS 36.133)."""
        slope = log(49 / 9) / (self.q_in_db - self.q_out_db)
        return 1 / (1 + 9 * exp(min(slope * (sinr_db - self.q_out_db), 700)))

    def draw_retries(self, sinr_db: float, chance: Random) -> int | None:
        """None if every try fails."""
        control, data_loss = 1 - self.control_loss(sinr_db), self.first_try_loss
        for retries in range(self.tries):
            if chance.random() < control * (1 - data_loss):
                return retries
            data_loss *= self.retry_loss_factor
        return None

    def airtime_s(self, size_bytes: int, sinr_db: float, of_user: bool) -> float:
        bits_per_hz = min(self.attenuation * log2(1 + 10 ** (sinr_db / 10)), self.max_efficiency)
        rate_bps = bits_per_hz * (self.user_band_hz if of_user else self.drone_band_hz)
        return ceil(8 * size_bytes / rate_bps / self.slot_s - 1e-9) * self.slot_s

    def round_trip_s(self, of_user: bool) -> float:
        """What an operator would expect at worst: a short message at Qin, with one retry."""
        airtime_s = self.airtime_s(_USUAL_BYTES, max(self.q_in_db, self.least_sinr_db), of_user)
        return 2 * (self.processing_s + airtime_s + self.retry_s)

"""The α-fair rate, and the figures that stand beside it."""

import numpy as np

from ..jit import inner, kernel, summing_kernel

_LARGEST_EXPONENT = 690.0


@summing_kernel
def _power_mean(values: np.ndarray, weights: np.ndarray, alpha: float) -> float:
    """Of order 1 − α, over the entries of positive weight; 0 if there are none."""
    count, least, most = 0.0, np.inf, 0.0
    for index in range(len(values)):
        if weights[index] > 0:
            count += weights[index]
            least, most = min(least, values[index]), max(most, values[index])
    if most == 0 or (least == 0 and alpha >= 1):
        return 0.0
    if alpha == np.inf or least == most:
        return least
    order = 1 - alpha
    # Against this entry no term exceeds 1, whatever the order.
    scale = most if order >= 0 else least
    total = 0.0
    for index in range(len(values)):
        if weights[index] > 0:
            log_ratio = np.log(values[index] / scale)
            total += weights[index] * (log_ratio if order == 0 else np.expm1(order * log_ratio))
    mean = total / count
    return scale * np.exp(mean if order == 0 else np.log1p(mean) / order)


@inner
@summing_kernel
def _cell_mean(rates: np.ndarray, ones: np.ndarray, alpha: float) -> float:
    """`_power_mean` of positive rates, without a logarithm for each where α allows it."""
    total = 0.0
    if alpha == 0:
        for index in range(len(rates)):
            total += rates[index]
        return total / len(rates)
    if alpha == 0.5:
        for index in range(len(rates)):
            total += np.sqrt(rates[index])
        return (total / len(rates)) ** 2
    if alpha == 2:
        for index in range(len(rates)):
            total += 1 / rates[index]
        return len(rates) / total
    if alpha == 1:
        product = 1.0
        for rate in rates:
            product *= rate
            if not 1e-150 < product < 1e150:
                total += np.log(product)
                product = 1.0
        return np.exp((total + np.log(product)) / len(rates))
    return _power_mean(rates, ones, alpha)


@kernel
def cell_fair_rates(rates_mbps: np.ndarray, start: np.ndarray, alpha: float) -> np.ndarray:
    """The fair rate of each run start[i]..start[i+1]-1 of the rates; 0 if empty or unsolved."""
    fair_mbps, longest = np.empty(len(start) - 1), 0
    for cell in range(len(fair_mbps)):
        longest = max(longest, start[cell + 1] - start[cell])
    ones = np.empty(longest)
    for user in range(longest):
        ones[user] = 1.0
    for cell in range(len(fair_mbps)):
        fair_mbps[cell] = 0.0
        if start[cell + 1] > start[cell] and rates_mbps[start[cell]] > 0:
            fair_mbps[cell] = _cell_mean(rates_mbps[start[cell] : start[cell + 1]], ones, alpha)
    return fair_mbps


@kernel
def network_fair_rates(fair_mbps: np.ndarray, load: np.ndarray, alpha: float) -> np.ndarray:
    """For each probe, the fair rate of all users, from those of its cells [probe, station]."""
    scores, weights = np.empty(len(load)), np.empty(load.shape[1])
    for probe in range(len(load)):
        for station in range(len(weights)):
            weights[station] = load[probe, station]
        scores[probe] = _power_mean(fair_mbps[probe], weights, alpha)
    return scores


def fair_rate(rates_mbps: np.ndarray, alpha: float) -> float:
    return float(_power_mean(rates_mbps, np.ones(len(rates_mbps)), alpha))


def all_fair_rate(rates_mbps: np.ndarray, alpha: float, floor_mbps: float) -> float:
    """Over everyone. Without a floor, one unserved user would make it 0 from α = 1 on."""
    return fair_rate(np.maximum(rates_mbps, floor_mbps, dtype=float), alpha)


def utility(fair_mbps: float, users: int, alpha: float) -> float:
    """Σ T^(1−α)/(1−α), Σ log T at α = 1 and the minimum at ∞. It may overflow to infinity."""
    if alpha == np.inf or users == 0:
        return fair_mbps
    with np.errstate(over="ignore", divide="ignore"):
        if alpha == 1:
            return float(users * np.log(fair_mbps))
        return float(users * np.power(fair_mbps, 1 - alpha) / (1 - alpha))


def relative_gain(
    new_mbps: np.ndarray, old_mbps: np.ndarray | float, alpha: float, of_utility: bool
) -> np.ndarray:
    """(new − old) / |old| of the fair rate or of the same users' utility; 0/0 counts as 0."""
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        if not of_utility or alpha == np.inf:
            gain = new_mbps / old_mbps - 1
        elif alpha == 1:
            gain = np.log(new_mbps / old_mbps) / np.abs(np.log(old_mbps))
        else:
            exponent = (1 - alpha) * np.log(new_mbps / old_mbps)
            # Ratios that would overflow keep their order, so that the least fit drone is found.
            excess = np.log1p(np.maximum(exponent - _LARGEST_EXPONENT, 0))
            ratio = np.expm1(np.minimum(exponent, _LARGEST_EXPONENT)) * (1 + excess)
            gain = np.sign(1 - alpha) * ratio
    return np.where(np.isnan(gain), 0.0, gain)


def jain(rates_mbps: np.ndarray) -> float:
    squares = float(np.square(rates_mbps).sum())
    return float(rates_mbps.sum()) ** 2 / (len(rates_mbps) * squares) if squares else 0.0

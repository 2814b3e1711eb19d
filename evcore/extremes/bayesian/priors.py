"""What is known of the tails of storm waves and winds, as a table of nodes with their prior probabilities.

The numbers were set on the tuning seas and series of benchmarks/accuracy_headline.py, and judged on others.
"""

import numpy as np

from evcore.core.arrays import Floats
from evcore.kernels.tails import Nodes, Spreads

BOUNDED_PRIOR, SECOND_PRIOR = 0.2, 0.12  # a Weibull tail has the rest

# Most seas have a power near 1.35. Winds, and seas of short fetch or steady swell, have higher ones.
_POWER_PRIOR = ((0.7, 1.35, 0.45), (0.3, 2.2, 0.8))  # weight, mean, standard deviation
USUAL_POWER = 1.4

# Sharpness, its weight, and the least and most gap: from the slow loss over a bank to breaking at one depth.
_LIMITERS = ((3.0, 0.7, 0.01, 1.2), (10.0, 0.2, 0.001, 0.6), (40.0, 0.1, 0.0003, 0.3))
_N_GAPS = 14
_END_SD = 0.8  # of the end's h, which is half-normal

_SECOND_POWER = 1.55
_SECOND_RATE_PRIOR = (np.log(0.37), 1.3)  # lognormal, in storms a year
_RATIO_PRIOR = (np.log(5.5), 0.6)  # lognormal, of its scale over the ordinary one's, at that usual rate
_CALM_SEA_PRIOR = (0.05, 1.8, 1.2)  # weight, mean and deviation of ln of a further factor on that ratio
_RATIO_BY_RATE = -0.2  # the more cyclones there are, the less they stand out

# The second population's rate and scale lie anywhere between nodes, and its power is not known.
SPREADS = Spreads(
    second_rate_variance=0.08, second_scale_variance=0.02, share_of_level=0.005, share_of_excess=0.02
)

# Stormy and calm years make storms less than independent. This factor on variances counts as so many years.
USUAL_INFLATION, INFLATION_YEARS = 1.15, 40

# Over which the hazard of cyclones is taken to change little.
DEFAULT_RADIUS_KM, MAX_RADIUS_KM = 400.0, 2000.0

_POWERS = np.arange(0.125, 5.2, 0.25)
_MIXED_POWERS = np.array([0.8, 1.4, 2.0, 2.7])
_SECOND_SCALES = np.geomspace(0.25, 100, 13)  # up to cyclones in an otherwise calm sea
_SECOND_RATES = np.geomspace(0.03, 3, 6)
_GAPS = np.array([np.geomspace(least, most, _N_GAPS) for *_, least, most in _LIMITERS])

WEIBULL = slice(0, _POWERS.size)
BOUNDED = slice(WEIBULL.stop, WEIBULL.stop + _GAPS.size)
SECOND = slice(BOUNDED.stop, None)
# The last nodes are (ordinary power, second population), and a second population is a scale and a rate.
N_SECOND_POPULATIONS = _SECOND_SCALES.size * _SECOND_RATES.size


def _table() -> Nodes:
    power, scale, rate = np.meshgrid(_MIXED_POWERS, _SECOND_SCALES, _SECOND_RATES, indexing="ij")
    table = np.zeros((5, BOUNDED.stop + power.size))
    table[0] = np.concatenate([_POWERS, np.full(_GAPS.size, USUAL_POWER), power.ravel()])
    table[1, BOUNDED] = _GAPS.ravel()
    table[2] = 1
    table[2, BOUNDED] = np.repeat([limiter[0] for limiter in _LIMITERS], _N_GAPS)
    table[3:, SECOND] = rate.ravel(), scale.ravel()
    return Nodes(table[0], table[1], table[2], table[3], table[4], _SECOND_POWER)


NODES = _table()


def rescaled(by_population: Floats, log_factor: Floats) -> Floats:
    """Values (cell, second population) as they would be in units exp(log_factor) times smaller."""
    by_scale = by_population.reshape(len(by_population), _SECOND_SCALES.size, -1)
    steps = _SECOND_POWER * log_factor / np.log(_SECOND_SCALES[1] / _SECOND_SCALES[0])
    place = np.clip(np.arange(_SECOND_SCALES.size) - steps[:, None], 0, _SECOND_SCALES.size - 1)[..., None]
    under, over = (
        np.take_along_axis(by_scale, end(place).astype(int), axis=1) for end in (np.floor, np.ceil)
    )
    return np.asarray(under + place % 1 * (over - under)).reshape(by_population.shape)


def _normal_log_density(x: Floats, mean: Floats | float, sd: float) -> Floats:
    return np.asarray(-(((x - mean) / sd) ** 2) / 2 - np.log(sd * np.sqrt(2 * np.pi)))


def _log_shares(powers: Floats) -> Floats:
    density = sum(weight * np.exp(_normal_log_density(powers, mean, sd)) for weight, mean, sd in _POWER_PRIOR)
    return np.asarray(np.log(density / np.sum(density)))


def log_priors(top: Floats, inverse_scale: Floats) -> Floats:
    """As (cell, node), given each cell's highest h and each node's inverse scale, whose own prior is flat."""
    priors = np.empty(inverse_scale.shape)
    priors[:, WEIBULL] = np.log(1 - BOUNDED_PRIOR - SECOND_PRIOR) + _log_shares(_POWERS)

    widths = _GAPS * np.log(_GAPS[:, [1]] / _GAPS[:, [0]]) * [[limiter[1]] for limiter in _LIMITERS]
    ends = top[:, None] + NODES.gap[BOUNDED]
    priors[:, BOUNDED] = np.log(2 * BOUNDED_PRIOR * widths.ravel()) + _normal_log_density(ends, 0, _END_SD)

    log_rate = np.log(NODES.second_rate[SECOND])
    of_rate = _normal_log_density(log_rate, *_SECOND_RATE_PRIOR)
    of_rate -= np.log(np.exp(of_rate[: _SECOND_RATES.size]).sum())
    usual_ratio = _RATIO_PRIOR[0] + _RATIO_BY_RATE * (log_rate - _SECOND_RATE_PRIOR[0])
    surplus = np.log(NODES.second_scale[SECOND] * inverse_scale[:, SECOND]) - usual_ratio
    weight, *in_a_calm_sea = _CALM_SEA_PRIOR
    of_scale = np.logaddexp(
        np.log(1 - weight) + _normal_log_density(surplus, 0, _RATIO_PRIOR[1]),
        np.log(weight) + _normal_log_density(surplus, *in_a_calm_sea),
    )
    of_power = np.repeat(_log_shares(_MIXED_POWERS), N_SECOND_POPULATIONS)
    step = np.log(_SECOND_SCALES[1] / _SECOND_SCALES[0])
    priors[:, SECOND] = np.log(SECOND_PRIOR * step) + of_power + of_rate + of_scale
    return priors

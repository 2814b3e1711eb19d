"""A known distribution of each family, as scipy writes it."""

from typing import Any, NamedTuple

from scipy import stats

from evcore.extremes.distributions import Distribution


class Truth(NamedTuple):
    law: Any  # a frozen distribution
    parameters: dict[str, float]


def _truth(law: Any, location: float, scale: float, sign: int = 1, **shapes: float) -> Truth:
    arguments = [sign * value for value in reversed(shapes.values())]
    return Truth(law(*arguments, loc=location, scale=scale), {"location": location, "scale": scale, **shapes})


TRUTHS: dict[Distribution, Truth] = {
    "gumbel": _truth(stats.gumbel_r, 7, 1),
    "gev": _truth(stats.genextreme, 7, 1, sign=-1, shape=-0.1),
    "exponential": _truth(stats.expon, 4, 1),
    "gpd": _truth(stats.genpareto, 4, 1, shape=-0.1),
    "maximal-weibull": _truth(stats.weibull_max, 12, 5, shape=4),
    "weibull2": _truth(stats.weibull_min, 0, 4, shape=2),
    "weibull3": _truth(stats.weibull_min, 3, 2, shape=1.4),
    "extended-weibull": _truth(stats.exponweib, 0, 2, shape=1.3, exponent=3),
}

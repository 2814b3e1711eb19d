"""Which extreme-value law a sample's tail leads to, by Pickands' estimator and by its curvature."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from evcore.core.arrays import Floats, as_floats
from evcore.distributions.families import FAMILIES
from evcore.distributions.plotting_positions import Ranked

Domain = Literal["weibull", "gumbel", "frechet", "unknown"]

MIN_VALUES = 16
_MAX_VALUES = 1000  # the highest of a longer sample
_SIMULATIONS, _LEVEL = 2000, 0.05


@dataclass(frozen=True)
class Attraction:
    check: str
    statistic: float
    p_value: float  # two-sided, of the Gumbel domain
    domain: Domain  # gumbel where that is not rejected


@np.errstate(all="ignore")
def pickands(rising: Floats) -> Floats:
    """The shape xi of each row, from its m-th, 2m-th and 4m-th largest values (Pickands 1975).

    The m is the one whose Pareto distribution lies nearest to the excesses over the last of the three.
    """
    falling = rising[:, ::-1]
    shapes, nearest = np.full(len(rising), np.nan), np.full(len(rising), np.inf)
    most = rising.shape[1] // 4
    for m in np.unique(np.geomspace(max(most / 8, 2), most, 12).round().astype(int)).tolist():
        excess = falling[:, : 4 * m - 1] - falling[:, [4 * m - 1]]
        median = excess[:, [2 * m - 1]]
        shape = np.log2((excess[:, [m - 1]] - median) / median)
        scale = median / FAMILIES["gpd"].variate(np.log(2), shape)
        above = np.exp(-FAMILIES["gpd"].hazard(excess / scale, shape))
        distance = np.abs(above - (np.arange(1, 4 * m) - 0.5) / (4 * m - 1)).max(axis=1)
        better = np.isfinite(shape[:, 0]) & (distance < nearest)  # ties give none
        shapes[better], nearest[better] = shape[better, 0], distance[better]
    return shapes


def curvature(rising: Floats) -> Floats:
    """On Gumbel paper, how much faster the top root-n values rise than the next root-n: 1 for a line."""
    n = rising.shape[1]
    variates = FAMILIES["gumbel"].variate(Ranked.of(np.zeros((1, n))).hazards())[0]
    size = round(np.sqrt(n))

    def slope(zone: slice) -> Floats:
        centred = variates[zone] - variates[zone].mean()
        return np.asarray((rising[:, zone] - rising[:, zone][:, :1]) @ centred / (centred @ centred))

    return slope(slice(n - size - 1, n)) / slope(slice(n - 2 * size - 1, n - size))


_CHECKS: dict[str, Callable[[Floats], Floats]] = {"pickands": pickands, "curvature": curvature}


@np.errstate(all="ignore")
def domain_of_attraction(values: ArrayLike, *, maxima: bool) -> tuple[Attraction, ...]:
    """Test which extreme-value law a sample's tail leads to.

    Parameters
    ----------
    values : array_like
        At least 16 independent values. Of over 1,000 the highest are used.
    maxima : bool
        Whether they are block maxima, or else peaks. Gumbel or exponential samples give the p-values.

    Returns
    -------
    tuple of Attraction
        By the estimator of Pickands (1975), and by the curvature on Gumbel paper (Castillo and Sarabia
        1994). Each has `check`, `statistic`, a two-sided `p_value` of the Gumbel domain, and `domain`:
        "weibull", "gumbel", "frechet" or "unknown".
    """
    given = as_floats(values).ravel()
    rising = np.sort(given[np.isfinite(given)])
    if rising.size < MIN_VALUES:
        return tuple(Attraction(name, np.nan, np.nan, "unknown") for name in _CHECKS)
    random, size = np.random.default_rng(0), (_SIMULATIONS, min(rising.size, _MAX_VALUES))
    whole = maxima and rising.size <= _MAX_VALUES
    null = np.sort(random.gumbel(size=size) if whole else random.exponential(size=size), axis=1)
    found = []
    for name, check in _CHECKS.items():
        statistic = float(check(rising[None, -_MAX_VALUES:])[0])
        if not np.isfinite(statistic):
            found.append(Attraction(name, np.nan, np.nan, "unknown"))
            continue
        below = (np.sum(check(null) < statistic) + 1) / (_SIMULATIONS + 2)
        p_value = float(2 * min(below, 1 - below))
        domain: Domain = "gumbel" if p_value >= _LEVEL else "weibull" if below < 0.5 else "frechet"
        found.append(Attraction(name, statistic, p_value, domain))
    return tuple(found)

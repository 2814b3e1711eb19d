"""Castillo and Sarabia's (1994) checks of a tail: probability paper, domain of attraction and outliers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import singledispatch
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from evcore.core.arrays import Floats, Ints, as_floats
from evcore.core.findings import Finding
from evcore.core.status import Status, flag, has
from evcore.extremes.distributions import FAMILIES, Ranked, complement
from evcore.extremes.fitted import Fit
from evcore.extremes.fitting import fit
from evcore.extremes.model import Model
from evcore.extremes.sampling.sample import Sample, SampleKind

Domain = Literal["weibull", "gumbel", "frechet", "unknown"]

MIN_VALUES = 16
_MAX_VALUES = 1000  # the highest of a longer sample
_SIMULATIONS, _LEVEL = 2000, 0.05

OUTLIER_LEVEL = 0.01
# A bounded fit can reject each new top in turn, until no sample is left.
_MAX_OUTLIERS, _MAX_SHARE = 10, 0.1

_DOMAINS = {
    "weibull": "The tail is bounded (the Weibull domain).",
    "gumbel": "The Gumbel domain is not rejected.",
    "frechet": "The tail is heavy (the Fréchet domain), or holds an outlier.",
    "unknown": "Too few distinct values to tell.",
}
_OUTSIDE_THE_DOMAIN = {"maximal-weibull": ("frechet",), "gev": (), "gpd": (), "bayes": ()}


def _ranked(fitted: Fit, values: Floats) -> tuple[Floats, Floats]:
    """Rising values, and their plotting positions as standard Gumbel ones, or exponential for storms."""
    sample = fitted.sample
    row = values[[0], :: sample.values.shape[2] if sample.is_r_largest else 1]
    ranked = Ranked.of(row, fitted.batch.weight[[0]] if sample.kind == "all" else 1.0)
    hazards = ranked.hazards(fitted.model.plotting_position)[0]
    return ranked.values[0], hazards if sample.kind == "storms" else -np.log(complement(hazards))


def paper_points(fitted: Fit) -> tuple[Floats, Floats]:
    """The values and their standard ones. A trend is taken out, and part blocks are made whole."""
    values = fitted.batch.values
    if fitted.model.trend != "none":
        values = values - fitted.parameters["trend"][:, :1] * fitted.batch.elapsed
    if fitted.sample.is_weighted and fitted.model.seasonality == "none":
        values = fitted.unreduced(fitted.reduced(fitted.batch.values))
    return _ranked(fitted, values)


def observed_intensities(fitted: Fit) -> tuple[Floats, Floats]:
    """The values in rising order, and how often a year the record says that each is exceeded."""
    values, standard = paper_points(fitted)
    share = complement(standard) if fitted.model.peak_value else np.exp(-standard)
    return values, fitted.per_year[0] * share


def quantile_pairs(fitted: Fit) -> tuple[Floats, Floats]:
    """The model's quantiles and the sample's. Seasonal models' are standard Gumbel or exponential ones."""
    if fitted.model.seasonality != "none":
        reduced, standard = _ranked(fitted, fitted.reduced(fitted.batch.values))
        return standard, reduced
    values, standard = paper_points(fitted)
    return fitted.unreduced(standard[None])[0], values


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


@dataclass(frozen=True)
class Outliers:
    values: Floats  # (cell, outlier) falling, padded with NaN
    limits: Floats  # that each one lay above
    without: Sample

    @property
    def counts(self) -> Ints:
        return np.asarray(np.isfinite(self.values).sum(axis=1))


def is_testable(model: Model, kind: SampleKind, *, plain_blocks: bool) -> bool:
    """The test needs independent values of one climate. Weighted blocks and r-largest are not plain."""
    return model.trend == "none" and not model.is_bayesian and kind != "all" and plain_blocks


def can_test(sample: Sample, model: Model) -> bool:
    return is_testable(model, sample.kind, plain_blocks=sample.block_power is None)


def find_outliers(sample: Sample, model: Model, *, level: float = OUTLIER_LEVEL) -> Outliers:
    """Find the highest values that a fit without them cannot explain (Castillo and Sarabia 1994).

    The largest of n values is an outlier if it lies above the x with F(x)^n = 1 - level. It is then set
    aside, and the next is tested.

    Parameters
    ----------
    sample : Sample
        Of independent values of one climate.
    model : Model
        Without a trend.
    level : float, default 0.01
        The limit takes the fit as true, so false alarms come far more often than this says.

    Returns
    -------
    Outliers
        With `values` and the `limits` that they passed, as (cell, outlier) padded with NaN; `counts`;
        and the sample `without` them.
    """
    if not 0 < level < 1:
        raise ValueError(f"the level of the outlier test is a share such as 0.01, not {level}")
    if not can_test(sample, model):
        raise ValueError(
            "the outlier test is not offered with a trend, r-largest, weighted blocks, sample all or bayes"
        )
    values, cells = sample.flat_values.copy(), np.flatnonzero(sample.counts > 0)
    found, limits = np.full((2, sample.n_cells, _MAX_OUTLIERS), np.nan)
    for number in range(_MAX_OUTLIERS):
        cells = cells[number < _MAX_SHARE * sample.counts[cells]]
        if cells.size == 0:
            break
        rest, top = values[cells], np.nanargmax(values[cells], axis=1)
        rest[np.arange(cells.size), top] = np.nan
        part = sample.cells(cells)
        others = fit(replace(part, values=rest.reshape(part.values.shape), power=1.0), model)
        # The record's maximum follows the year's distribution to the power of the record's years.
        years = (others.sample.counts + 1) / others.per_year
        record = replace(others, sample=replace(others.sample, power=years))  # type: ignore[type-var]
        limit = record.levels(-np.log1p(-np.array([level])))[:, 0]
        beyond = values[cells, top] > limit
        cells, top = cells[beyond], top[beyond]
        found[cells, number], limits[cells, number] = values[cells, top], limit[beyond]
        values[cells, top] = np.nan
    most = np.isfinite(found).sum(axis=1).max(initial=0)
    return Outliers(
        found[:, :most], limits[:, :most], replace(sample, values=values.reshape(sample.values.shape))
    )


def without_outliers(sample: Sample, model: Model) -> Sample:
    found = find_outliers(sample, model)
    return replace(found.without, status=sample.status | flag(found.counts > 0, Status.OUTLIERS_REMOVED))


@dataclass(frozen=True)
class Check:
    check: str
    finding: str  # in words, whether or not anything is wrong
    statistic: float = np.nan
    p_value: float = np.nan
    warning: Finding | None = None  # with those words, if something is


def check_fit(fitted: Fit, whole: Sample) -> list[Check]:
    """`whole` is the fit's sample before any outliers were removed."""
    if not fitted.ok[0]:
        return []
    checks = []
    if fitted.model.seasonality == "none" and fitted.sample.kind != "all":
        found = domain_of_attraction(paper_points(fitted)[0], maxima=fitted.sample.kind != "storms")
        checks += [_domain(each, fitted) for each in found]
    checks += [
        Check("weibull shape", each.message, fitted.shape.item(), warning=each)
        for each in shape_findings(fitted)
    ]
    if can_test(whole, fitted.model):
        checks += _outliers(fitted, whole)
    return checks


def _domain(found: Attraction, fitted: Fit) -> Check:
    finding = _DOMAINS[found.domain]
    against = found.domain in _OUTSIDE_THE_DOMAIN.get(fitted.model.distribution, ("weibull", "frechet"))
    if against:
        finding += (
            f" {fitted.model.family.title} fits then run {'high' if found.domain == 'weibull' else 'low'}."
        )
    # Running high is on the safe side.
    warning = Finding("heavy_tail", "caution", finding) if against and found.domain == "frechet" else None
    return Check(found.check, finding, found.statistic, found.p_value, warning)


def _outliers(fitted: Fit, whole: Sample) -> list[Check]:
    found = find_outliers(whole, fitted.model)
    removed = bool(has(fitted.status, Status.OUTLIERS_REMOVED)[0])
    fate = "It is removed." if removed else "It is kept: the highest storm is usually real."
    checks = []
    for value, limit in zip(found.values[0].tolist(), found.limits[0].tolist(), strict=True):
        finding = f"{value:.4g} lies above {limit:.4g}, the limit of a fit without it. {fate}"
        warning = Finding("outliers_removed", "caution", finding) if removed else None
        checks.append(Check("outlier", finding, value, warning=warning))
    return checks or [Check("outlier", "None found.")]


@singledispatch
def shape_findings(fitted: Fit) -> Iterable[Finding]:
    """What a kind of fit has to say of its own shape."""
    return ()

"""Quantile mapping and its kin: rising curves from a model's values to observed ones, with its periods."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from evcore.bias.pairs import Pairs, count_storms
from evcore.core.arrays import Floats, as_floats
from evcore.core.options import require_option

Form = Literal["quantile", "linear", "power"]

# Every curve is held at these values of the model, so that curves can be blended and stacked.
LEVELS = np.append(0, np.geomspace(0.05, 200, 255))
MIN_PAIRS = 100
SEASON_OF_MONTH = (np.arange(12) + 1) // 3 % 4  # December to February is 0

_NODE_SHARES = np.exp(-np.exp(-np.arange(-1.5, 9, 0.25)))  # evenly spaced in -ln(-ln p)
_LOWEST_TAIL_SHARE = 0.9
_TAIL_STORMS = 40
_STORMS_FOR_HALF_TRUST = 30
_MIN_IN_A_BAND = 5
_CAPPED = 3  # highest values, so that a spike that quality control missed cannot steer the tail
_MIN_SLOPE = 0.05
_SEASON_DAYS = 60
_FOLDS = 5

_SHARES = np.array([0, 0.25, 0.5, 0.75, 0.9, 0.97])  # where bands of ranks of Hs start
_TOP_STORMS = 10
_MIN_DAYS = 20
_MAX_FACTOR = 1.4  # beyond it the two are other kinds of period, whatever they are called


def follow(values: ArrayLike, start: Floats, end: Floats) -> Floats:
    """The line through the points (start, end) from 0, carried on straight. Values under 0 are kept."""
    values = np.asarray(values, dtype=np.float64)
    slope = (end[-1] - end[-2]) / (start[-1] - start[-2])
    beyond = np.clip(values - start[-1], 0, np.finfo(np.float32).max) * slope
    return np.asarray(np.interp(values, start, end) + beyond + np.minimum(values, 0))


@dataclass(frozen=True)
class _Ranks:
    """Both series sorted, and cut into bands of ranks. The last band is the tail."""

    values: Floats  # (model or observed, rank)
    starts: list[int]
    storms: int  # in the tail

    def band_means(self, values: Floats) -> Floats:
        return np.asarray(
            np.add.reduceat(values, self.starts, axis=1) / np.diff([*self.starts, values.shape[1]])
        )


@dataclass(frozen=True)
class _Bands:
    shares: Floats  # where they part
    storms: int  # in the last

    @classmethod
    def of(cls, pairs: Pairs) -> "_Bands":
        """The last band starts as high as leaves enough independent storms in both series."""
        series = [(values, np.quantile(values, _NODE_SHARES)) for values in (pairs.model, pairs.observed)]
        storms = np.min(
            [[count_storms(pairs.time, values, u) for u in levels] for values, levels in series], axis=0
        )
        top = int(np.flatnonzero((storms >= _TAIL_STORMS) | (_NODE_SHARES <= _LOWEST_TAIL_SHARE))[-1])
        return cls(_NODE_SHARES[: top + 1], int(storms[top]))

    def ranks(self, pairs: Pairs) -> _Ranks:
        values = np.sort([pairs.model, pairs.observed])
        values[:, -_CAPPED:] = values[:, [-_CAPPED - 1]]
        starts = [0]
        for start in (self.shares * len(pairs)).astype(int).tolist():
            if start - starts[-1] >= _MIN_IN_A_BAND and len(pairs) - start >= _MIN_IN_A_BAND + _CAPPED:
                starts.append(start)
        return _Ranks(values, starts, self.storms)


def _through_bands(ranks: _Ranks) -> Floats:
    model, observed = ranks.band_means(ranks.values)
    # The tail's ratio of spreads follows a bias that grows with the waves, but is noisy; its ratio of
    # means is steady. The more storms, the more the first counts.
    ratio = observed[-1] / model[-1]
    spreads = ranks.values[:, ranks.starts[-1] :].std(axis=1) + 1e-9 * np.array([1, ratio])
    trust = ranks.storms / (ranks.storms + _STORMS_FOR_HALF_TRUST)
    slope = ratio + trust * (np.clip(spreads[1] / spreads[0], ratio / 2, 2 * ratio) - ratio)

    x, index = np.unique(model.round(12), return_inverse=True)  # rounded values make bands equal
    x, y = x[x > 0], (np.bincount(index, observed) / np.bincount(index))[x > 0]
    return follow(LEVELS, np.array([0, *x, x[-1] + 1]), np.array([0, *y, y[-1] + slope]))


def _line(ranks: _Ranks) -> Floats:
    model, observed = ranks.band_means(ranks.values)
    return np.polyval(np.polyfit(model, observed, 1), LEVELS)


def _power_law(ranks: _Ranks) -> Floats:
    model, observed = ranks.band_means(np.log(np.maximum(ranks.values, LEVELS[1])))
    # Weighted by size, or the calmest seas would decide the exponent.
    exponent, log_factor = np.polyfit(model, observed, 1, w=np.exp(observed))
    return np.asarray(np.exp(log_factor) * LEVELS ** np.clip(exponent, 0.2, 5))


_FORMS: dict[Form, Callable[[_Ranks], Floats]] = {
    "quantile": _through_bands,
    "linear": _line,
    "power": _power_law,
}


def _curve(pairs: Pairs, form: Form, bands: _Bands) -> Floats:
    if _is_flat(pairs):
        return LEVELS
    above_least = _FORMS[form](bands.ranks(pairs)) - _MIN_SLOPE * LEVELS
    above_least[0] = 0
    return np.asarray(np.maximum.accumulate(above_least) + _MIN_SLOPE * LEVELS)


def _is_flat(pairs: Pairs) -> bool:
    """Whether the pairs are too few, or too much alike, to say anything."""
    if len(pairs) < 4 * _MIN_IN_A_BAND:
        return True
    ranges = np.quantile([pairs.model, pairs.observed], [0.5, 0.9], axis=1)
    return not bool(((ranges[0] > 0) & (ranges[1] > ranges[0])).all())


@dataclass(frozen=True)
class Transfer:
    """A strictly rising transfer of values from 0 up."""

    curve: Floats  # at LEVELS, for the whole year
    seasons: Floats | None = None  # (season, level)

    def __call__(self, values: ArrayLike, months: ArrayLike | None = None) -> Floats:
        """`months` count from 0; without them the whole year's curve serves."""
        values = as_floats(values)
        if self.seasons is None or months is None:
            return follow(values, LEVELS, self.curve)
        by_season = [follow(values, LEVELS, curve) for curve in self.seasons]
        return np.asarray(np.choose(SEASON_OF_MONTH[np.asarray(months)], by_season))

    def invert(self, values: Floats) -> Floats:
        """The model's values that the whole year's curve turns into these."""
        return follow(values, self.curve, LEVELS)

    def as_all_year(self, values: Floats, months: ArrayLike) -> Floats:
        """The values that the whole year's curve takes to where their own seasons' take these."""
        return self.invert(self(values, months))


def fit_transfer(pairs: Pairs, *, form: Form = "quantile", seasonal: bool = False) -> Transfer:
    """Fit the transfer function that gives a model the observed distribution, by quantile mapping.

    Parameters
    ----------
    pairs : Pairs
        With no missing values.
    form : {"quantile", "linear", "power"}, default "quantile"
        A line through the means of bands of ranks, which are evenly spaced in -ln(-ln p) and stop while
        enough storms lie above; or a straight line or a power law through those means.
    seasonal : bool, default False
        One for each quarter from December. A season with under 60 days of pairs gets the year's.

    Returns
    -------
    callable
        ``transfer(values, months=None)`` corrects the model's values. It rises strictly. Months count
        from 0, and matter only if it is seasonal.

    Examples
    --------
    >>> import evcore, numpy as np
    >>> observed = 2 * np.random.default_rng(0).weibull(1.5, 5000)
    >>> transfer = evcore.fit_transfer(evcore.Pairs(3 * 3600 * np.arange(5000), 0.8 * observed, observed))
    >>> transfer([4.0, 8.0]).round(1).tolist()
    [5.0, 10.0]
    """
    require_option("form", form, tuple(_FORMS))
    if not (np.isfinite(pairs.model) & np.isfinite(pairs.observed)).all():
        raise ValueError("the pairs hold missing values; drop those first")
    if _is_flat(pairs):
        raise ValueError(f"a transfer needs pairs that vary and lie above 0; these {len(pairs)} do not")
    year = _curve(pairs, form, _Bands.of(pairs))
    if not seasonal:
        return Transfer(year)
    curves = [
        _curve(part, form, _Bands.of(part)) if _fills_a_season(part) else year for part in _by_season(pairs)
    ]
    return Transfer(year, np.array(curves))


def tail_level(pairs: Pairs) -> float:
    """The model's mean in the highest band, above which a transfer is extrapolated."""
    ranks = _Bands.of(pairs).ranks(pairs)
    return float(ranks.band_means(ranks.values)[0, -1])


def _by_season(pairs: Pairs) -> list[Pairs]:
    return [pairs[SEASON_OF_MONTH[pairs.month] == season] for season in range(4)]


def _fills_a_season(pairs: Pairs) -> bool:
    return len(pairs) >= MIN_PAIRS and pairs.days >= _SEASON_DAYS and not _is_flat(pairs)


def resampled_curves(pairs: Pairs, *, form: Form, seasonal: bool, count: int = 200, seed: int = 0) -> Floats:
    """Curves (resample, level) of a block bootstrap; if seasonal, of the roughest season.

    Each stretch of time draws its own counts, so buoys that saw the same storms vary together.
    """
    if seasonal:
        roughest = max(_by_season(pairs), key=lambda part: np.sort(part.model)[-len(pairs) // 100 :].sum())
        pairs = roughest if _fills_a_season(roughest) else pairs
    bands = _Bands.of(pairs)
    blocks, index = np.unique(pairs.blocks, return_inverse=True)
    draws = np.array(
        [np.random.default_rng([seed, block % 2**32]).poisson(1, count) for block in blocks.tolist()]
    )
    every = np.arange(len(pairs))
    resamples = (pairs[np.repeat(every, times[index])] for times in draws.T)
    return np.array(
        [_curve(pairs if _is_flat(resample) else resample, form, bands) for resample in resamples]
    )


def held_out(pairs: Pairs, *, form: Form, seasonal: bool) -> Floats:
    """The model's values, each corrected by a transfer that was fitted without its stretch of time."""
    fold = np.unique(pairs.blocks, return_inverse=True)[1] % _FOLDS
    corrected = pairs.model.copy()
    for left_out in (fold == number for number in range(_FOLDS)):
        if left_out.any() and not _is_flat(pairs[~left_out]):
            transfer = fit_transfer(pairs[~left_out], form=form, seasonal=seasonal)
            corrected[left_out] = transfer(pairs.model[left_out], pairs.month[left_out])
    return corrected


def period_factors(heights: Pairs, periods: Pairs, transfer: Transfer) -> Floats | None:
    """The log of the factor, at each of the model's LEVELS, that gives seas of one rank the buoy's period.

    Both pairs have the same times. Above the highest band the factor stays, and so does the steepness.
    None where the pairs are too few, or too far apart.
    """
    if len(heights) < MIN_PAIRS or heights.days < _MIN_DAYS:
        return None
    storms = [count_storms(heights.time, heights.model, u) for u in np.quantile(heights.model, _SHARES)]
    shares = _SHARES[(_SHARES <= 0.75) | (np.array(storms) >= _TOP_STORMS)]
    starts = (shares * len(heights)).astype(int)

    def band_means(values: Floats, ranked_by: Floats) -> Floats:
        logs = np.log(np.maximum(values, LEVELS[1]))[np.argsort(ranked_by, kind="stable")]
        return np.asarray(np.add.reduceat(logs, starts) / np.diff(starts, append=logs.size))

    steepened = periods.model * constant_steepness(heights.model, transfer(heights.model, heights.month))
    factors = band_means(periods.observed, heights.observed) - band_means(steepened, heights.model)
    if np.abs(factors).max() > np.log(_MAX_FACTOR):
        return None
    return np.asarray(np.interp(LEVELS, np.exp(band_means(heights.model, heights.model)), factors))


def constant_steepness(raw: Floats, corrected: Floats) -> Floats:
    """The factor on a period that keeps Hs / T^2. It is 1 where there is no Hs."""
    return np.sqrt(np.divide(corrected, raw, out=np.ones(np.shape(corrected)), where=raw > 0))

"""A method: which extremes are drawn from a record, over what threshold, and how they are modelled."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import DEFAULT_SEPARATION_HOURS, HOUR
from evcore.core.options import require_option
from evcore.extremes.distributions import Distribution
from evcore.extremes.fitting import fit
from evcore.extremes.goodness_of_fit import fit_test
from evcore.extremes.model import Interval, Model, ShapePrior
from evcore.extremes.sampling.block_maxima import Incomplete
from evcore.extremes.sampling.histogram import Histogram, is_off_centre
from evcore.extremes.sampling.peaks_over_threshold import CANDIDATE_SEPARATION_HOURS, Storms
from evcore.extremes.sampling.sample import SampleKind
from evcore.extremes.tail_checks import is_testable

Rule = Literal["storms_per_year", "value", "percentile", "auto"]

LADDER = np.array([12, 10, 8, 6, 5, 4, 3, 2, 1.5, 1])  # storms a year, so thresholds rise
_MIN_STORMS_ON_A_RUNG = 25
_FALSE_DISCOVERY_RATE = 0.05
BAYESIAN_STORMS_PER_YEAR = 12.0  # a Weibull tail holds further down than a GPD
_RUNG_RATIO, _N_RUNGS = 1.25, 9

_LONGEST_SEPARATION_HOURS = 720
_MAX_LARGEST = 50

OutlierRule = Literal["report", "remove"]

HEADLINE_METHOD = "storms-bayes"


@dataclass(frozen=True)
class Threshold:
    """The rule that gives each cell its storm threshold.

    Parameters
    ----------
    rule : {"storms_per_year", "value", "percentile", "auto"}, default "storms_per_year"
        "auto" takes the lowest threshold, of those for 12 to 1 storms a year, from which the fit holds
        (Bader, Yan and Zhang 2018).
    amount : float, default 5
        Storms a year of observed time; a value in the series' units; or a percentile of all values,
        from 50 to under 100. "auto" needs none.

    Notes
    -----
    A percentile is read from bins of 0.01. Where a series' upper half spans under 0.1, it is exact for data
    in memory; on dask and in a run's grid such a cell has no threshold and too few samples, so rescale it.
    """

    rule: Rule = "storms_per_year"
    amount: float = 5.0

    def __post_init__(self) -> None:
        require_option("a threshold's rule", self.rule, get_args(Rule))
        if self.rule == "storms_per_year" and not self.amount > 0:
            raise ValueError(f"storms_per_year must be above 0, not {self.amount:g}")
        if self.rule == "percentile" and not 50 <= self.amount < 100:
            raise ValueError(f"percentile lies from 50 to under 100, such as 99, not {self.amount:g}")
        if not np.isfinite(self.amount):
            raise ValueError(f"a threshold's {self.rule} must be a number, not {self.amount}")


def choose_thresholds(
    storms: Storms, threshold: Threshold, model: Model, histogram: Histogram | None, values: Floats | None
) -> Floats:
    """Before any correction; NaN where the rule cannot be met.

    Only percentiles need the histogram, and all `values` (time, cell) of the cells that it is too coarse for.
    """
    if threshold.rule == "value":
        levels = np.where(storms.exposure.any(axis=(1, 2)), threshold.amount, np.nan)
        return storms.correction.invert(levels) if storms.correction else levels
    if threshold.rule == "storms_per_year" and model.is_bayesian:
        return _by_rate_or_fewer(storms, threshold.amount)
    if threshold.rule == "storms_per_year":
        return _by_rate(storms, np.array([threshold.amount]))[:, 0]
    if threshold.rule == "auto":
        return _by_fit_test(storms, model)
    if histogram is None:
        raise ValueError("a percentile needs the histogram of all values")
    return _by_percentile(storms, threshold.amount / 100, histogram, values)


def _by_percentile(storms: Storms, share: float, histogram: Histogram, values: Floats | None) -> Floats:
    on_centres = np.bincount(storms.cell, is_off_centre(storms.value), storms.n_cells) == 0
    levels = histogram.quantile(share, on_centres)
    if (unresolved := histogram.is_coarse() & ~on_centres).any():
        levels[unresolved] = np.nan if values is None else np.nanquantile(values[:, unresolved], share, 0)
    return levels


def _by_rate(storms: Storms, rates: Floats) -> Floats:
    # A cell that is frozen half the year is asked for half the storms.
    return storms.thresholds_for(storms.share_of_year_seen[:, None] * rates)


def _by_rate_or_fewer(storms: Storms, rate: float) -> Floats:
    """Storms that are long, or come in one season, merge before there are so many. Stay clear of that."""
    ladder = _by_rate(storms, rate * _RUNG_RATIO ** (1.0 - np.arange(_N_RUNGS)))
    return np.asarray(ladder[np.arange(len(ladder)), np.isfinite(ladder[:, :-1]).argmax(axis=1) + 1])


def _by_fit_test(storms: Storms, model: Model) -> Floats:
    """The lowest rung of the ladder from which the fit holds (Bader, Yan and Zhang 2018)."""
    ladder = _by_rate(storms, LADDER)
    p_values = np.full(ladder.shape, np.nan)
    for rung, thresholds in enumerate(ladder.T):
        sample = storms.sample(thresholds)
        # A short record still gets its lowest rung; rounding can make two rungs one.
        usable = (sample.counts >= _MIN_STORMS_ON_A_RUNG) | np.isnan(p_values).all(axis=1)
        usable &= ~(ladder[:, :rung] == thresholds[:, None]).any(axis=1)
        p_values[usable, rung] = fit_test(fit(sample, model))[usable]
    rungs = first_accepted(p_values)
    return np.where(np.isnan(p_values).all(axis=1), np.nan, ladder[np.arange(len(ladder)), rungs])


def first_accepted(p_values: Floats) -> Ints:
    """In each row of ordered tests, the first that ForwardStop does not reject, or else the last.

    ForwardStop (G'Sell and others 2016) rejects the first k tests, for the largest k at which the mean
    of -ln(1 - p) is at most the false-discovery rate. NaN is no test.
    """
    tested = np.isfinite(p_values)
    terms = -np.log1p(-np.minimum(np.nan_to_num(p_values), 1 - 1e-12))
    rejects = tested & (np.cumsum(terms, axis=1) <= _FALSE_DISCOVERY_RATE * np.cumsum(tested, axis=1))
    position = np.arange(p_values.shape[1])
    last_rejected = np.max(np.where(rejects, position, -1), axis=1)
    accepted = tested & (position > last_rejected[:, None])
    return np.asarray(np.where(accepted.any(axis=1), accepted.argmax(axis=1), np.maximum(last_rejected, 0)))


_USUAL_THRESHOLD, _USUAL_MODEL = Threshold(), Model()


def usual_distribution(sample: str) -> Distribution:
    """Of a method that names none."""
    return "gpd" if sample == "storms" else "weibull3" if sample == "all" else "gumbel"


@dataclass(frozen=True, kw_only=True)
class Method:
    """Which extremes are drawn from a record, and how they are modelled.

    The arguments are the keys of a method in a configuration. One that would have no effect is refused.

    Parameters
    ----------
    sample : {"annual", "monthly", "weekly", "storms", "all"}, default "annual"
        Block maxima, declustered storm peaks, or every value.
    model : Model, optional
        The default is by maximum likelihood: "gpd" for storms, "weibull3" for "all", and else "gumbel".
    interval : {"auto", "profile", "delta", "bootstrap"}, default "auto"
        "auto" is the cheapest that holds its coverage for the model. For a GPD with a `shape_prior` and no
        seasons, it moves the profile limits up to where they miss as often on each side; "profile" does not.
    min_coverage : float, default 0.8
        The share of a block that must have been observed.
    year_start_month : int, default 1
        Of annual blocks, from 1 to 12.
    separation_hours : float or "auto", default 48
        The time between exceedances beyond which a new storm starts.
    threshold : Threshold, optional
        Of storms. The default gives five a year, and twelve with distribution "bayes".
    shape_radius_km : float, optional
        Cells within this distance share one shape. The default is none.
    incomplete : {"dropped", "weighted"}, default "dropped"
        A weighted block with coverage c follows G^c, in place of being judged by `min_coverage`.
    largest : int, default 1
        Storms of each year, in an annual sample.
    extremal_index : float or "auto", default "auto"
        Independent storms for each high value, with sample "all".
    missing_storms : int, default 0
        Storms that are known to be missing from the record.
    outliers : {"report", "remove"}, default "report"
        What to do with the values that `find_outliers` finds.

    Examples
    --------
    >>> import evcore
    >>> evcore.Method(sample="monthly", model=evcore.Model(distribution="gev", seasonality="harmonic")).sample
    'monthly'
    """

    sample: SampleKind = "annual"
    model: Model = _USUAL_MODEL
    interval: Interval = "auto"
    min_coverage: float = 0.8
    year_start_month: int = 1
    separation_hours: float | Literal["auto"] = DEFAULT_SEPARATION_HOURS
    threshold: Threshold = _USUAL_THRESHOLD
    shape_radius_km: float | None = None
    incomplete: Incomplete = "dropped"
    largest: int = 1
    extremal_index: float | Literal["auto"] = "auto"
    missing_storms: int = 0
    outliers: OutlierRule = "report"

    def __post_init__(self) -> None:
        require_option("sample", self.sample, get_args(SampleKind))
        if self.model is _USUAL_MODEL:
            object.__setattr__(self, "model", Model(distribution=usual_distribution(self.sample)))
        self.model.check_sample(self.sample)
        self.model.resolve_interval(self.interval, self.sample)
        if self.model.is_bayesian and self.threshold is _USUAL_THRESHOLD:
            object.__setattr__(self, "threshold", Threshold(amount=BAYESIAN_STORMS_PER_YEAR))
        self._check_sampling()
        hours = self.separation_hours
        if hours != "auto" and (isinstance(hours, str) or not 0 < hours <= _LONGEST_SEPARATION_HOURS):
            raise ValueError(
                f"separation_hours is auto, or above 0 and up to {_LONGEST_SEPARATION_HOURS}, not {hours}"
            )
        if self.shape_radius_km is not None:
            from evcore.shared_shape import ShapePooling

            ShapePooling(self, self.shape_radius_km).check()
        self._check_effects()

    def _check_effects(self) -> None:
        of_storms = self.sample in ("storms", "all")
        for key, is_set, has_effect in [
            ("min_coverage", self.min_coverage != Method.min_coverage, not of_storms),
            ("year_start_month", self.year_start_month != 1, self.sample == "annual"),
            (
                "separation_hours",
                self.separation_hours != DEFAULT_SEPARATION_HOURS,
                of_storms or self.largest > 1,
            ),
            ("threshold", self.threshold != Threshold(), of_storms),
            ("extremal_index", self.extremal_index != "auto", self.sample == "all"),
        ]:
            if is_set and not has_effect:
                raise ValueError(f"{key} has no effect on sample {self.sample}; remove it")
        if self.incomplete == "weighted" and self.min_coverage != Method.min_coverage:
            raise ValueError("min_coverage has no effect where incomplete blocks are weighted; remove it")

    def _check_sampling(self) -> None:
        require_option("incomplete", self.incomplete, get_args(Incomplete))
        require_option("outliers", self.outliers, get_args(OutlierRule))
        if not 1 <= self.largest <= _MAX_LARGEST:
            raise ValueError(f"largest is from 1 to {_MAX_LARGEST} storms a year, not {self.largest}")
        index = self.extremal_index
        if index != "auto" and (isinstance(index, str) or not 0 < index <= 1):
            raise ValueError(f"extremal_index is auto, or above 0 and up to 1, not {index}")
        if self.missing_storms < 0:
            raise ValueError(f"missing_storms is 0 or more, not {self.missing_storms}")
        if self.missing_storms:
            require_option("with missing_storms, sample", self.sample, ("storms",))
        if self.incomplete == "weighted":
            self.model.require_block_likelihood("incomplete: weighted", self.sample)
        if self.largest > 1:
            require_option("with largest, sample", self.sample, ("annual",))
            require_option("with largest, incomplete", self.incomplete, ("dropped",))
            self.model.require_block_likelihood("largest", self.sample)
            if self.separation_hours == "auto":
                raise ValueError("largest needs separation_hours as a number")
        if self.outliers == "remove" and self.model.is_bayesian:
            raise ValueError("bayes removes no outliers: it weighs them as a second population")
        plain_blocks = self.incomplete == "dropped" and self.largest == 1
        if self.outliers == "remove" and not is_testable(self.model, self.sample, plain_blocks=plain_blocks):
            raise ValueError("outliers are not tested with a trend, largest, weighted blocks or sample all")

    @property
    def needs_series(self) -> bool:
        return self.sample == "all" or self.largest > 1

    @property
    def suits_a_grid(self) -> bool:
        of_one_record = self.needs_series or self.missing_storms or self.outliers == "remove"
        return self.model.is_compiled(self.sample) and not of_one_record

    @property
    def threshold_model(self) -> Model:
        """Whose fit decides an automatic threshold."""
        return self.model if self.model.is_compiled(self.sample) else Model(distribution="gpd")

    @property
    def separations(self) -> tuple[int, ...]:
        """Those whose storm candidates it needs, in seconds."""
        if self.sample not in ("storms", "all"):
            return ()
        hours = CANDIDATE_SEPARATION_HOURS if self.separation_hours == "auto" else (self.separation_hours,)
        return tuple(round(each * HOUR) for each in hours)

    @property
    def needs_histogram(self) -> bool:
        return self.sample in ("storms", "all") and (
            self.threshold.rule == "percentile" or self.separation_hours == "auto"
        )


Methods = Method | str | Sequence[Method | str] | Mapping[str, Method | str]
DEFAULTS = {
    HEADLINE_METHOD: Method(sample="storms", model=Model(distribution="bayes")),
    "annual-gumbel": Method(),
    "harmonic-gev": Method(sample="monthly", model=Model(distribution="gev", seasonality="harmonic")),
    "storms-gpd": Method(sample="storms", model=Model(distribution="gpd", shape_prior=ShapePrior(0, 0.15))),
}
NAMED = DEFAULTS | {"seasonal-gumbel": Method(sample="monthly", model=Model(seasonality="monthly"))}


def named(methods: Methods) -> dict[str, Method]:
    if isinstance(methods, Mapping):
        return {name: _method(each) for name, each in methods.items()}
    found: dict[str, Method] = {}
    for given in methods if isinstance(methods, Iterable) and not isinstance(methods, str) else [methods]:
        for each in DEFAULTS if given == "default" else [given]:
            method = _method(each)
            name = each if isinstance(each, str) else f"{method.sample}-{method.model.distribution}"
            if name in found:
                raise ValueError(f"two methods are named {name}; give them as a dict with names of your own")
            found[name] = method
    return found


def _method(given: object) -> Method:
    if isinstance(given, Method):
        return given
    if isinstance(given, str) and given in NAMED:
        return NAMED[given]
    if isinstance(given, Model):
        raise TypeError("a Model needs a sample to fit; give Method(sample=..., model=...)")
    raise ValueError(f"{given!r} is no method; give a Method, 'default', or among {', '.join(NAMED)}")

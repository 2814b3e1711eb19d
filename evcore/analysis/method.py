"""A method: which extremes are drawn from a record, and how they are modelled."""

from dataclasses import dataclass
from typing import Literal, get_args

from evcore.analysis.thresholds import BAYESIAN_STORMS_PER_YEAR, Threshold
from evcore.core.calendars import HOUR
from evcore.core.options import require_option
from evcore.core.time_steps import DEFAULT_SEPARATION_HOURS
from evcore.diagnostics.outliers import is_testable
from evcore.distributions.families import Distribution
from evcore.estimation.model import Interval, Model
from evcore.sampling.blocks import Incomplete
from evcore.sampling.clustering import CANDIDATE_SEPARATION_HOURS
from evcore.sampling.sample import SampleKind

_LONGEST_SEPARATION_HOURS = 720
_MAX_LARGEST = 50
_USUAL_THRESHOLD, _USUAL_MODEL = Threshold(), Model()

OutlierRule = Literal["report", "remove"]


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

"""The joint models as data, and a record reduced to what they are fitted from. A new model is a new row."""

from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.core.options import require_option
from evcore.joint.bins import fine_bin
from evcore.joint.conditionals import (
    EXPONENTIAL,
    LOG_ROOT,
    POWER,
    RECIPROCAL,
    Conditional,
    ConditionalLogNormal,
    ConditionalWeibull,
)
from evcore.joint.copulas import GaussianCopula, PeriodGivenWindAndHs
from evcore.joint.margins import Counts, ExponentiatedWeibull, LogNormal, MarginEstimator, Weibull
from evcore.joint.states import SeaStates

HEADLINE = "headline"  # the model of anchored.py, which needs return values and is no row here

_WAVES = ("hs", "period")
_EXPONENTIATED = ExponentiatedWeibull.by_weighted_least_squares
_OMAE_PERIOD = ConditionalLogNormal(mu=LOG_ROOT, sigma=RECIPROCAL)
_DNV_PERIOD = ConditionalLogNormal(mu=POWER, sigma=EXPONENTIAL)
_HS_GIVEN_WIND = ConditionalWeibull(exponent=5.0)  # a plain Weibull misses the swell above each wind sea

_LEVELS_PER_LOG = 2000  # values within 0.05 % of each other count as one, their mean


@dataclass(frozen=True)
class JointModel:
    """The form of a joint model: the first variable's margin, and each later one given those before it.

    Parameters
    ----------
    variables : tuple of str
        Two or three of ``"hs"``, ``"period"`` and ``"wind_speed"``, in order.
    margin : callable
        Fits the first variable, such as `Weibull.by_moments`. It takes `Counts`, and returns an object with
        ``from_normal``, ``to_normal`` and ``parameters``.
    conditionals : tuple
        A `ConditionalLogNormal`, `ConditionalWeibull` or `GaussianCopula` for each later variable.
    needs_tail : bool
        Whether the margin is only the body under a `StormTail`.

    Examples
    --------
    >>> period = ConditionalLogNormal(mu=POWER, sigma=EXPONENTIAL)
    >>> model = JointModel(("hs", "period"), Weibull.by_moments, (period,))

    With a dependence function of one's own, a + b ln(1 + c Hs), and Nataf's model on other margins:

    >>> import numpy as np
    >>> from evcore.joint import GaussianCopula, Scaled
    >>> mu = Scaled(lambda hs, c: np.log1p(c * hs), c_bounds=(0.1, 10), usual_c=1)
    >>> own = JointModel(("hs", "period"), Weibull.by_moments, (ConditionalLogNormal(mu, EXPONENTIAL),))
    >>> nataf = JointModel(("hs", "period"), Weibull.by_moments, (GaussianCopula(Weibull.by_likelihood),))
    """

    variables: tuple[str, ...]
    margin: MarginEstimator
    conditionals: tuple[Conditional, ...]
    needs_tail: bool = False

    def __post_init__(self) -> None:
        if not self.conditionals or len(self.conditionals) != len(self.variables) - 1:
            raise ValueError(f"each of {self.variables} after the first needs one conditional distribution")


JOINT_MODELS: dict[str, JointModel] = {
    "omae2020": JointModel(_WAVES, _EXPONENTIATED, (_OMAE_PERIOD,)),
    "dnv": JointModel(_WAVES, Weibull.by_likelihood, (_DNV_PERIOD,)),
    "dnv-moments": JointModel(_WAVES, Weibull.by_moments, (_DNV_PERIOD,)),
    "tail": JointModel(_WAVES, _EXPONENTIATED, (_OMAE_PERIOD,), needs_tail=True),
    "nataf": JointModel(_WAVES, _EXPONENTIATED, (GaussianCopula(LogNormal.by_likelihood),)),
    "wind-hs": JointModel(("wind_speed", "hs"), _EXPONENTIATED, (_HS_GIVEN_WIND,)),
    "wind-hs-period": JointModel(
        ("wind_speed", *_WAVES), _EXPONENTIATED, (_HS_GIVEN_WIND, PeriodGivenWindAndHs(_OMAE_PERIOD))
    ),
}


def specification(model: str | JointModel) -> JointModel:
    if isinstance(model, JointModel):
        return model
    require_option("the joint model", model, tuple(JOINT_MODELS))
    return JOINT_MODELS[model]


@dataclass(frozen=True)
class JointSums:
    counts: tuple[Counts, ...]  # of each variable
    sums: tuple[Floats, ...]  # (count and terms, fine bin) of each conditional distribution


@dataclass(frozen=True)
class YearlySums:
    years: Ints  # that hold the first variable
    values: tuple[Floats, ...]
    counts: tuple[Floats, ...]  # (year, value)
    sums: tuple[Floats, ...]  # (year, count and terms, fine bin)
    stored: tuple[Counts | None, ...]  # of each variable that was corrected, as it was before

    @classmethod
    def of(cls, states: SeaStates, model: JointModel) -> "YearlySums":
        """A margin takes all its variable's values, also where a later variable is missing."""
        columns = states.columns(model.variables)
        seen = np.isfinite(columns[0])
        columns = columns[:, seen]
        years, year = np.unique(states.year[seen], return_inverse=True)
        values, counts, sums = [], [], []
        for index, column in enumerate(columns):
            whole = np.isfinite(columns[: index + 1]).all(axis=0)
            levels, level = _levels(column[whole])
            values.append(levels)
            counts.append(_by_year(year[whole], years.size, level, np.ones(level.size)))
            if index:
                terms = model.conditionals[index - 1].terms(columns[: index + 1, whole])
                bins = fine_bin(columns[index - 1, whole])
                rows = [_by_year(year[whole], years.size, bins, row) for row in (np.ones(bins.size), *terms)]
                sums.append(np.stack(rows, axis=1))
        raw = states.raw_period
        periods = None if raw is None else Counts.of(raw[raw > 0].round(2))
        stored = tuple(periods if name == "period" else None for name in model.variables)
        return cls(years, tuple(values), tuple(counts), tuple(sums), stored)

    def total(self, times: Floats) -> JointSums:
        """With each year taken so many `times`."""
        totals = [times @ counts for counts in self.counts]
        return JointSums(
            tuple(
                Counts(values[n > 0], n[n > 0], stored)
                for values, n, stored in zip(self.values, totals, self.stored, strict=True)
            ),
            tuple(np.tensordot(times, sums, 1) for sums in self.sums),
        )


def _levels(values: Floats) -> tuple[Floats, Ints]:
    # Rounding up leaves the lowest value a level of its own, as a Weibull's location needs.
    keys = np.ceil(np.log(values / values.min(initial=np.inf)) * _LEVELS_PER_LOG).astype(np.int64)
    counts = np.bincount(keys)
    used = counts > 0
    return np.bincount(keys, values)[used] / counts[used], (np.cumsum(used) - 1)[keys]


def _by_year(year: Ints, n_years: int, column: Ints, weights: Floats) -> Floats:
    width = int(column.max(initial=-1)) + 1
    totals = np.bincount(year * width + column, weights, n_years * width)
    return totals.astype(np.float64).reshape(n_years, width)

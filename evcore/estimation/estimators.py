"""The table of estimators. A new one is a module of this package, and a row here.

Rows name their functions as text, since those need the `Model` that this table helps to check.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal


@dataclass(frozen=True, kw_only=True)
class Estimator:
    search: str = ""  # in plain numpy, for any family: (Ranked, Model, thresholds) -> Estimate
    compiled: str = ""  # quick enough for a grid: (Sample, Model, *, order, min_samples) -> Fit
    distributions: tuple[str, ...] = ()  # that it is limited to
    uses_plotting_positions: bool = False
    uses_percentiles: bool = False


ESTIMATORS = {
    "mle": Estimator(search="classical.searches:by_likelihood", compiled="compiled.fitting:fit_compiled"),
    "lmoments": Estimator(
        compiled="compiled.fitting:fit_compiled", distributions=("gumbel", "gev", "exponential", "gpd")
    ),
    "moments": Estimator(search="classical.searches:by_moments"),
    "least-squares": Estimator(search="classical.searches:by_least_squares", uses_plotting_positions=True),
    "percentiles": Estimator(
        search="classical.searches:by_percentiles", uses_plotting_positions=True, uses_percentiles=True
    ),
    "grouped-percentiles": Estimator(
        search="classical.searches:by_grouped_percentiles",
        uses_plotting_positions=True,
        uses_percentiles=True,
    ),
    "goda": Estimator(search="classical.goda:by_goda", distributions=("weibull3",)),
    "bayes": Estimator(compiled="bayesian.fitting:fit_bayesian", distributions=("bayes",)),
}

if TYPE_CHECKING:
    EstimatorName = str
else:
    EstimatorName = Literal[tuple(ESTIMATORS)]


def estimators_for(distribution: str) -> tuple[str, ...]:
    if distribution == "bayes":
        return ("bayes",)
    return tuple(
        name for name, row in ESTIMATORS.items() if distribution in (row.distributions or [distribution])
    )


def estimators_with(trait: str) -> str:
    """In words."""
    return " or ".join(name for name, row in ESTIMATORS.items() if getattr(row, trait))


def load(reference: str) -> Callable[..., Any]:
    module, name = reference.split(":")
    function: Callable[..., Any] = getattr(import_module(f"{__package__}.{module}"), name)
    return function

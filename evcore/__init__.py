"""Extreme-value statistics on arrays."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from evcore.attraction import domain_of_attraction
    from evcore.clustering import extremal_index
    from evcore.diagnostics import mean_residual_life, parameter_stability
    from evcore.fitted import Fit
    from evcore.fitting import fit
    from evcore.intervals import ReturnValues, return_values
    from evcore.labelled import analyse, block_maxima, storm_peaks
    from evcore.method import Method
    from evcore.model import Model, ShapePrior
    from evcore.outliers import find_outliers
    from evcore.pairs import Pairs
    from evcore.sample import Sample
    from evcore.status import Status
    from evcore.thresholds import Threshold
    from evcore.transfer import fit_transfer

__all__ = [
    "Fit",
    "Method",
    "Model",
    "Pairs",
    "ReturnValues",
    "Sample",
    "ShapePrior",
    "Status",
    "Threshold",
    "analyse",
    "block_maxima",
    "domain_of_attraction",
    "extremal_index",
    "find_outliers",
    "fit",
    "fit_transfer",
    "mean_residual_life",
    "parameter_stability",
    "return_values",
    "storm_peaks",
]

# In the order of their cost to import.
_MODULES = (
    "status",
    "sample",
    "model",
    "attraction",
    "pairs",
    "transfer",
    "fitting",
    "intervals",
    "outliers",
    "thresholds",
    "clustering",
    "method",
    "diagnostics",
    "labelled",
)


def __getattr__(name: str) -> Any:
    """Import on first use, so that workers and the command line do not wait for numba and xarray."""
    if name in __all__:
        for module in _MODULES:
            if found := getattr(import_module(f"evcore.{module}"), name, None):
                return found
    raise AttributeError(f"module 'evcore' has no attribute {name!r}")

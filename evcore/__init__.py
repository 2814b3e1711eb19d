"""Extreme-value statistics on arrays. Start with `analyse`.

It imports nothing of files, Prefect, plots or configuration.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from evcore.analysis.labelled import analyse, block_maxima, storm_peaks
    from evcore.analysis.method import Method
    from evcore.analysis.thresholds import Threshold
    from evcore.bias.pairs import Pairs
    from evcore.bias.transfer import fit_transfer
    from evcore.core.findings import Finding
    from evcore.core.status import Status
    from evcore.diagnostics.attraction import domain_of_attraction
    from evcore.diagnostics.outliers import find_outliers
    from evcore.diagnostics.threshold_plots import mean_residual_life, parameter_stability
    from evcore.estimation.fitted import Fit
    from evcore.estimation.fitting import fit
    from evcore.estimation.model import Model, ShapePrior
    from evcore.sampling.clustering import extremal_index
    from evcore.sampling.sample import Sample
    from evcore.uncertainty.intervals import ReturnValues, return_values

__all__ = [
    "Finding",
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

_MODULES = {
    "core.findings": ("Finding",),
    "core.status": ("Status",),
    "bias.pairs": ("Pairs",),
    "bias.transfer": ("fit_transfer",),
    "sampling.sample": ("Sample",),
    "sampling.clustering": ("extremal_index",),
    "estimation.model": ("Model", "ShapePrior"),
    "estimation.fitted": ("Fit",),
    "estimation.fitting": ("fit",),
    "uncertainty.intervals": ("ReturnValues", "return_values"),
    "diagnostics.attraction": ("domain_of_attraction",),
    "diagnostics.outliers": ("find_outliers",),
    "diagnostics.threshold_plots": ("mean_residual_life", "parameter_stability"),
    "analysis.thresholds": ("Threshold",),
    "analysis.method": ("Method",),
    "analysis.labelled": ("analyse", "block_maxima", "storm_peaks"),
}
_PACKAGES = ("joint", "loads", "short_term", "waves")


def __getattr__(name: str) -> Any:
    """Import on first use, so that workers and the command line do not wait for numba and xarray."""
    if name in _PACKAGES:
        return import_module(f"evcore.{name}")
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"evcore.{module}"), name)
    raise AttributeError(f"module 'evcore' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

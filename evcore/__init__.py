"""Extreme-value statistics on arrays. Start with `analyse`.

It imports nothing of files, Prefect, plots or configuration.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from evcore.analysis.labelled import analyse, block_maxima, storm_peaks
    from evcore.analysis.method import Method, Threshold
    from evcore.bias.pairs import Pairs
    from evcore.bias.quantile_mapping import fit_transfer
    from evcore.core.findings import Finding
    from evcore.core.status import Status
    from evcore.extremes.fitted import Fit
    from evcore.extremes.fitting import fit
    from evcore.extremes.intervals import ReturnValues, return_values
    from evcore.extremes.model import Model, ShapePrior
    from evcore.extremes.sampling.peaks_over_threshold import extremal_index
    from evcore.extremes.sampling.sample import Sample
    from evcore.extremes.tail_checks import domain_of_attraction, find_outliers
    from evcore.extremes.threshold_plots import mean_residual_life, parameter_stability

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
    "bias.quantile_mapping": ("fit_transfer",),
    "extremes.sampling.sample": ("Sample",),
    "extremes.sampling.peaks_over_threshold": ("extremal_index",),
    "extremes.model": ("Model", "ShapePrior"),
    "extremes.fitted": ("Fit",),
    "extremes.fitting": ("fit",),
    "extremes.intervals": ("ReturnValues", "return_values"),
    "extremes.tail_checks": ("domain_of_attraction", "find_outliers"),
    "extremes.threshold_plots": ("mean_residual_life", "parameter_stability"),
    "analysis.method": ("Method", "Threshold"),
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

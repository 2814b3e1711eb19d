"""Fits under the conventions of R's evd."""

from dataclasses import replace

from evcore.kernels.likelihood import LOG_RATE


def with_fixed_rate(fitted):
    """With its storm rate taken as known, as evd's intervals take it."""
    return replace(fitted, free=fitted.free & (fitted.design.structure.predictor != LOG_RATE))

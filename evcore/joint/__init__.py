"""Joint models of sea states and their environmental contours. See docs/contours.md.

It may import waves and the layers under that.
"""

from evcore.joint.bands import contour_band
from evcore.joint.checks import ContourCheck, check_contour
from evcore.joint.conditionals import ConditionalLogNormal, ConditionalWeibull
from evcore.joint.contours import Contour, contour, surface
from evcore.joint.copulas import GaussianCopula
from evcore.joint.counts import Counts
from evcore.joint.dependence import (
    CONVEX_POWER,
    EXPONENTIAL,
    LOG_ROOT,
    POSITIVE_POWER,
    POWER,
    RECIPROCAL,
    Scaled,
)
from evcore.joint.fitting import JointFit, fit_joint
from evcore.joint.margins import ExponentiatedWeibull, LogNormal, Weibull
from evcore.joint.models import JointModel
from evcore.joint.states import SeaStates
from evcore.joint.steepness import steepness_limit
from evcore.joint.tail import StormTail

__all__ = [
    "CONVEX_POWER",
    "EXPONENTIAL",
    "LOG_ROOT",
    "POSITIVE_POWER",
    "POWER",
    "RECIPROCAL",
    "ConditionalLogNormal",
    "ConditionalWeibull",
    "Contour",
    "ContourCheck",
    "Counts",
    "ExponentiatedWeibull",
    "GaussianCopula",
    "JointFit",
    "JointModel",
    "LogNormal",
    "Scaled",
    "SeaStates",
    "StormTail",
    "Weibull",
    "check_contour",
    "contour",
    "contour_band",
    "fit_joint",
    "steepness_limit",
    "surface",
]

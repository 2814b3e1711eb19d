"""Joint models of sea states and their environmental contours. See docs/contours.md."""

from evcore.joint.bands import contour_band
from evcore.joint.checks import ContourCheck, check_contour
from evcore.joint.conditionals import (
    CONVEX_POWER,
    EXPONENTIAL,
    LOG_ROOT,
    POSITIVE_POWER,
    POWER,
    RECIPROCAL,
    ConditionalLogNormal,
    ConditionalWeibull,
    Scaled,
)
from evcore.joint.contours import Contour, contour, surface
from evcore.joint.copulas import GaussianCopula
from evcore.joint.fitting import JointFit, fit_joint
from evcore.joint.margins import Counts, ExponentiatedWeibull, LogNormal, Weibull
from evcore.joint.models import JointModel
from evcore.joint.states import SeaStates, steepness_limit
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

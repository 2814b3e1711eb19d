"""The names and axes of the fields that are not among a method's results."""

from evcore.design.associated import PERCENTILES
from evcore.joint.grid import GRID_MODELS
from evcore.joint.models import HEADLINE
from tasks.configuration import Contours

PERIOD_PERCENTILES = PERCENTILES
ON_GRIDS = (HEADLINE, *GRID_MODELS)
CONTOUR_POINTS = 72
CONTOUR_STATUS = ("good", "doubtful", "no_fit")
DOUBTFUL, NO_FIT = 1, 2


def grid_models(settings: Contours) -> list[str]:
    return [model for model in settings.models if model in ON_GRIDS]


# Each as (return period, sector, cell).
SECTOR_VALUES = (
    "sector_return_value",
    "sector_return_value_lower",
    "sector_return_value_upper",
    "sector_equal_risk_value",
)


def associated_field(number: int) -> str:
    """Of the variable with this place among those at the storms' peaks: (return period, percentile, cell)."""
    return f"associated_{number}"

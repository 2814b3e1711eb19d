"""For each cell of a shard: the headline's values by sector, the storms' direction, and associated values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcore.analysis.cells import Results
from evcore.bias.correction import Correction
from evcore.core.quantities import DIRECTION
from evcore.core.return_periods import ReturnSpec, intensities
from evcore.design.associated import Associated
from evcore.design.sectors import Sectors, main_direction
from evcore.estimation.fitted import Fit
from evcore.sampling.storm_table import StormTable
from tasks.handover.field_names import SECTOR_VALUES, associated_field
from tasks.runs.values import VALUE_AND_LIMITS


def design_fields(
    storms: StormTable,
    roles: tuple[str, ...],
    fitted: Fit,
    results: Results,
    spec: ReturnSpec,
    correction: Correction | None,
) -> dict[str, NDArray[Any]]:
    targets, whole = (
        intensities(spec.return_periods, spec.definition),
        np.array([results[n] for n in VALUE_AND_LIMITS], np.float64),
    )
    fields: dict[str, NDArray[Any]] = {}
    for number, role in enumerate(roles):
        if role == DIRECTION.key:
            sectors = Sectors.of(storms.turned(correction), fitted)
            values = [
                *sectors.with_limits(targets, whole, spec.confidence),
                sectors.equal_risk_levels(targets),
            ]
            fields |= {name: each.T for name, each in zip(SECTOR_VALUES, values, strict=True)}
            fields["storm_direction"] = main_direction(storms)
        else:
            found = Associated.of(storms, role).percentiles(whole[0], targets)
            fields[associated_field(number)] = np.moveaxis(found, 0, -1)
    return {name: values.astype(np.float32) for name, values in fields.items()}

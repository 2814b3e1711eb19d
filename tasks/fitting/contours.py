"""A joint model for each cell of a shard: the periods that go with its return values, and its contours."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcore.bias.correction import Correction
from evcore.core.arrays import Floats
from evcore.joint.grid import fit_grid
from tasks.configuration import Contours
from tasks.handover.digest_parts import HISTOGRAM, PERIOD_HISTOGRAM, PERIOD_MOMENTS
from tasks.handover.field_names import CONTOUR_POINTS, NO_FIT, PERIOD_PERCENTILES, grid_models

JOINT_PARTS = [HISTOGRAM, PERIOD_MOMENTS, PERIOD_HISTOGRAM]


@dataclass(frozen=True)
class GridContours:
    settings: Contours
    state_hours: float

    def fields(
        self, digest: dict[str, Any], return_values: Floats, correction: Correction | None
    ) -> dict[str, NDArray[Any]]:
        """`return_values` are (method, return period, cell). The periods are by the first model."""
        heights, moments, period_counts = (digest[part.name] for part in JOINT_PARTS)
        fits = [
            fit_grid(heights.counted, moments, period_counts, model, correction=correction)
            for model in grid_models(self.settings)
        ]
        contours = np.array(
            [
                fitted.contours(
                    self.settings.return_periods,
                    state_hours=self.state_hours,
                    kind=self.settings.kind,
                    n_points=CONTOUR_POINTS,
                )
                for fitted in fits
            ]
        )
        hs = return_values.reshape(-1, return_values.shape[-1]).T.astype(np.float64)
        periods = fits[0].period_quantiles(hs, np.array(PERIOD_PERCENTILES) / 100)
        fields = {
            "associated_period": np.moveaxis(periods, 0, -1).reshape(
                *return_values.shape[:2], len(PERIOD_PERCENTILES), -1
            ),
            "contour_hs": np.moveaxis(contours[:, 0], 1, -1),
            "contour_period": np.moveaxis(contours[:, 1], 1, -1),
        }
        status = np.array([np.where(fitted.ok, fitted.doubtful, NO_FIT) for fitted in fits], dtype=np.int8)
        single = {name: values.astype(np.float32) for name, values in fields.items()}
        return single | {"contour_status": status}

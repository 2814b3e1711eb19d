"""A joint model for each cell of a shard: the periods that go with its return values, and its contours."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcore.bias.correction import Correction
from evcore.core.arrays import Floats
from evcore.core.return_periods import ReturnSpec, intensities
from evcore.design.associated import Associated
from evcore.estimation.fitted import Fit, return_levels
from evcore.joint.anchored import Anchors, anchor_years
from evcore.joint.grid import GridFit, anchor_grid, fit_grid
from evcore.joint.models import HEADLINE
from evcore.joint.scatter import Scatter
from evcore.joint.tail import storms_a_year
from evcore.sampling.histogram import Histogram
from evcore.sampling.storm_table import StormTable
from evcore.waves.seas import PeriodKind
from tasks.configuration import Contours
from tasks.formats.vocabulary.measures import PERIOD
from tasks.handover.digest_parts import HISTOGRAM, PERIOD_HISTOGRAM, PERIOD_MOMENTS, SCATTER
from tasks.handover.field_names import CONTOUR_POINTS, NO_FIT, grid_models


@dataclass(frozen=True)
class GridContours:
    settings: Contours
    state_hours: float
    period_kind: PeriodKind
    spec: ReturnSpec

    def fields(
        self,
        digest: dict[str, Any],
        headline: Fit,
        storms: StormTable,
        return_values: Floats,
        correction: Correction | None,
    ) -> dict[str, NDArray[Any]]:
        """`return_values` are (method, return period, cell), and `storms` are corrected."""
        associated, wanted = Associated.of(storms, PERIOD), self.settings
        heights, contours, status = digest[HISTOGRAM.name].counted, [], []
        for model in grid_models(wanted):
            if model == HEADLINE:
                fitted, has_top = self._anchored(
                    heights, digest[SCATTER.name], headline, associated, correction
                )
            else:
                moments, periods = digest[PERIOD_MOMENTS.name], digest[PERIOD_HISTOGRAM.name]
                fitted, has_top = fit_grid(heights, moments, periods, model, correction=correction), np.True_
            lines = fitted.contours(
                wanted.return_periods, state_hours=self.state_hours, kind=wanted.kind, n_points=CONTOUR_POINTS
            )
            contours.append(np.where(has_top, lines, np.nan))
            status.append(np.where(fitted.ok, fitted.doubtful, NO_FIT))
        targets = intensities(self.spec.return_periods, self.spec.definition)
        by_method = [associated.percentiles(own.T.astype(np.float64), targets) for own in return_values]
        hs, period = np.moveaxis(np.array(contours), (1, 2), (0, -1))
        fields = {
            "associated_period": np.moveaxis(np.array(by_method), 1, -1),
            "contour_hs": hs,
            "contour_period": period,
        }
        single = {name: values.astype(np.float32) for name, values in fields.items()}
        return single | {"contour_status": np.array(status, np.int8)}

    def _anchored(
        self,
        heights: Histogram,
        scatter: Scatter,
        headline: Fit,
        associated: Associated,
        correction: Correction | None,
    ) -> tuple[GridFit, Any]:
        """And whether the headline has a value for each contour, as (cell, return period, 1)."""
        years = anchor_years(self.settings.return_periods, self.spec.return_periods)
        rates = storms_a_year(1 / years, self.spec.definition)
        levels = return_levels(headline, rates)
        anchors = [
            Anchors(years, *own) for own in zip(levels, associated.percentiles(levels, rates), strict=True)
        ]
        fitted = anchor_grid(
            heights,
            scatter,
            anchors,
            state_hours=self.state_hours,
            kind=self.period_kind,
            correction=correction,
        )
        return fitted, levels[:, np.searchsorted(years, self.settings.return_periods), None] > 0

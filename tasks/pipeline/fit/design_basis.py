"""The design basis of a shard's cells, by the headline: sectors, associated values and contours."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import xarray as xr

from evcore.analysis.driver import Analysed
from evcore.analysis.summary import Summary
from evcore.bias.correction import Correction
from evcore.core.arrays import Floats
from evcore.core.quantities import HS, PERIOD, Quantity
from evcore.core.results import NO_FIT, VALUE_AND_LIMITS, Result, labelled
from evcore.core.return_periods import ReturnSpec
from evcore.design.associated import PERCENTILES, Associated
from evcore.design.sectors import Sectors, main_direction
from evcore.extremes.fitted import Fit, return_levels
from evcore.extremes.sampling.histogram import Histogram
from evcore.extremes.sampling.storm_table import StormTable
from evcore.joint.anchored import Anchors, anchor_years
from evcore.joint.bins import Scatter
from evcore.joint.grid import GridFit, anchor_grid, fit_grid, grid_models
from evcore.joint.models import HEADLINE
from evcore.joint.tail import storms_a_year
from evcore.waves.seas import PeriodKind
from tasks.configuration import Config, Contours
from tasks.pipeline.handover.digest_parts import (
    HISTOGRAM,
    PERIOD_HISTOGRAM,
    PERIOD_MOMENTS,
    SCATTER,
    WEEKS,
    Requested,
)
from tasks.pipeline.handover.inputs import Inputs

_CONTOUR_POINTS = 72
_SECTOR_VALUES = (*(f"sector_{name}" for name in VALUE_AND_LIMITS), "sector_equal_risk_value")


@dataclass(frozen=True, eq=False)
class GridBasis:
    requested: Requested
    associated: dict[str, tuple[str, Quantity]]  # by role: the name of its result, and the quantity
    contours: Contours | None
    state_hours: float
    period_kind: PeriodKind | None
    headline: str
    spec: ReturnSpec

    @classmethod
    def of(cls, inputs: Inputs, config: Config) -> "GridBasis":
        return cls(
            inputs.requested,
            inputs.associated,
            config.contours if config.contours.grid else None,
            config.contours.hours(inputs.hindcast.timeline.step_hours),
            cast(PeriodKind, inputs.on_grid[PERIOD].quantity.key) if config.contours.grid else None,
            config.headline_order[0],
            config.spec,
        )

    def results(self, digest: dict[str, Any], analysed: Analysed, summary: Summary) -> list[xr.Dataset]:
        if not (roles := self.requested.of_storms):
            return []
        peaks, weeks = digest[self.requested.weekly_peaks.name], digest[WEEKS.name]
        storms = StormTable.of(peaks, roles, weeks.observed, summary.calendar).corrected(summary.correction)
        fitted, headline = analysed.fits[self.headline], analysed.results.sel({"method": self.headline})
        whole = np.array([headline[name].values.T for name in VALUE_AND_LIMITS])
        found = [self._associated(storms, whole[0])]
        if self.requested.n_sectors:
            found.append(self._sectors(storms, fitted, whole, summary.correction))
        for variable in (variable for each in found for variable in each.values()):
            variable.attrs["method"] = self.headline
        if self.contours:
            values = analysed.results["return_value"].values
            found.append(self._contours(self.contours, digest, fitted, storms, values, summary.correction))
        return found

    def _sectors(
        self, storms: StormTable, fitted: Fit, whole: Floats, correction: Correction | None
    ) -> xr.Dataset:
        sectors, targets, count = (
            Sectors.of(storms.turned(correction), fitted),
            self.spec.intensities,
            self.requested.n_sectors,
        )
        values = [
            *sectors.with_limits(targets, whole, self.spec.confidence),
            sectors.equal_risk_levels(targets),
        ]
        arrays = {name: each.T for name, each in zip(_SECTOR_VALUES, values, strict=True)}
        arrays["storm_direction"] = main_direction(storms)
        return labelled(arrays, HS.units, sector=np.arange(count) * 360 / count)

    def _associated(self, storms: StormTable, values: Floats) -> xr.Dataset:
        arrays, described = {}, {}
        for role, (name, quantity) in self.associated.items():
            arrays[name] = np.moveaxis(
                Associated.of(storms, role).percentiles(values, self.spec.intensities), 0, -1
            )
            meaning = f"{quantity.long_name} at the peak of a storm with the return value"
            described[name] = Result(meaning, quantity.units, ("return_period", "conditional_percentile"))
        return labelled(arrays, HS.units, described, conditional_percentile=np.array(PERCENTILES, float))

    def _contours(
        self,
        wanted: Contours,
        digest: dict[str, Any],
        headline: Fit,
        storms: StormTable,
        return_values: Floats,
        correction: Correction | None,
    ) -> xr.Dataset:
        """`return_values` are (method, return period, cell), and `storms` are corrected."""
        associated, models = Associated.of(storms, PERIOD), grid_models(wanted.models)
        heights, contours, status = digest[HISTOGRAM.name].counted, [], []
        for model in models:
            if model == HEADLINE:
                fitted, has_top = self._anchored(
                    wanted, heights, digest[SCATTER.name], headline, associated, correction
                )
            else:
                moments, periods = digest[PERIOD_MOMENTS.name], digest[PERIOD_HISTOGRAM.name]
                fitted, has_top = fit_grid(heights, moments, periods, model, correction=correction), np.True_
            lines = fitted.contours(
                wanted.return_periods,
                state_hours=self.state_hours,
                kind=wanted.kind,
                n_points=_CONTOUR_POINTS,
            )
            contours.append(np.where(has_top, lines, np.nan))
            status.append(np.where(fitted.ok, fitted.doubtful, NO_FIT))
        by_method = [associated.percentiles(own.T, self.spec.intensities) for own in return_values]
        hs, period = np.moveaxis(np.array(contours), (1, 2), (0, -1))
        return labelled(
            {
                "associated_period": np.moveaxis(np.array(by_method), 1, -1),
                "contour_status": np.array(status),
                "contour_hs": hs,
                "contour_period": period,
            },
            HS.units,
            contour_model=models,
            contour_return_period=wanted.return_periods,
            contour_point=np.arange(_CONTOUR_POINTS) * 360 / _CONTOUR_POINTS,
            period_percentile=np.array(PERCENTILES, float),
        )

    def _anchored(
        self,
        wanted: Contours,
        heights: Histogram,
        scatter: Scatter,
        headline: Fit,
        associated: Associated,
        correction: Correction | None,
    ) -> tuple[GridFit, Any]:
        """And whether the headline has a value for each contour, as (cell, return period, 1)."""
        assert self.period_kind
        years = anchor_years(wanted.return_periods, self.spec.return_periods)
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
        return fitted, levels[:, np.searchsorted(years, wanted.return_periods), None] > 0

"""The analyses on xarray's labelled arrays, for records that fit in memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import cftime
import numpy as np
import xarray as xr

from evcore.analysis.cells import Sharing, analyse_summary
from evcore.analysis.method import DEFAULT_SEPARATION_HOURS, Method
from evcore.analysis.summary import Summary
from evcore.analysis.thresholds import Threshold
from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import EPOCH, Calendar
from evcore.core.results import RESULTS
from evcore.core.return_periods import Definition, ReturnSpec
from evcore.estimation.compiled.neighbours import Neighbourhoods
from evcore.estimation.compiled.shared_shape import own_shapes
from evcore.estimation.compiled.trend import adjusted_p_values
from evcore.estimation.model import Model
from evcore.sampling.blocks import Block


@dataclass(frozen=True)
class _Record:
    values: Floats  # (time, cell)
    times: Ints
    calendar: Calendar
    cells: xr.DataArray  # the series at one time, for its labels

    @classmethod
    def of(cls, series: xr.DataArray, dim: str) -> "_Record":
        if dim not in series.dims or series.sizes[dim] == 0:
            raise ValueError(
                f"the series has no times along {dim!r}; its sizes are {dict(series.sizes)}. Set dim."
            )
        series = series.sortby(dim).transpose(dim, ...)
        dates = series[dim].values
        if dates.dtype.kind == "M" and not np.isnat(dates).any():
            times, calendar = dates.astype("datetime64[s]").astype(np.int64), Calendar()
        elif isinstance(dates[0], cftime.datetime):
            times, calendar = (
                cftime.date2num(dates, EPOCH).astype(np.int64),
                Calendar.named(dates[0].calendar),
            )
        else:
            raise ValueError(
                f"{dim} must hold dates in UTC without a zone, none missing; it holds {dates.dtype}"
            )
        if (repeated := np.flatnonzero(np.diff(times) == 0)).size:
            raise ValueError(
                f"the time {calendar.format(times[repeated[0]])} comes twice; drop duplicates first"
            )
        values = np.asarray(series.values, dtype=np.float64).reshape(times.size, -1)
        if np.isinf(values).any():
            raise ValueError("the series holds infinite values; use NaN for missing ones")
        return cls(values, times, calendar, series.isel({dim: 0}, drop=True))

    def summary(self, method: Method) -> Summary:
        return Summary.of(self.values, self.times, self.calendar, method)

    def sharing(self, summary: Summary, method: Method) -> Sharing | None:
        if method.shape_radius_km is None or self.cells.size == 1:
            return None
        positions = self._position("latitude", "lat"), self._position("longitude", "lon")
        for dim, size in self.cells.sizes.items():
            if size > 1 and not any(dim in position.dims for position in positions):
                raise ValueError(f"shape_radius_km would share a shape along {dim}; select one {dim} first")
        latitude, longitude = (
            each.broadcast_like(self.cells).transpose(*self.cells.dims).values.ravel() for each in positions
        )
        own = own_shapes(summary.sample(method), method.model)
        region = Neighbourhoods(own, latitude, longitude, method.shape_radius_km)
        shared = region.shared(np.arange(self.cells.size))
        return Sharing(shared, shared)

    def _position(self, *names: str) -> xr.DataArray:
        found = next((self.cells[name] for name in names if name in self.cells.coords), None)
        if found is None:
            raise ValueError(f"shape_radius_km needs the coordinate {' or '.join(names)}, in degrees")
        return found

    def label(self, values: Floats | Ints, dimensions: Sequence[str]) -> xr.DataArray:
        """`values` has the cells first."""
        shaped = values.reshape(self.cells.shape + values.shape[1:])
        return xr.DataArray(shaped, self.cells.coords, (*self.cells.dims, *dimensions)).transpose(
            *dimensions, ...
        )

    def dates(self, times: Ints) -> Any:
        if self.calendar == Calendar():
            return times.astype("datetime64[s]")
        return cftime.num2date(times, EPOCH, self.calendar.name)


def analyse(
    series: xr.DataArray,
    method: Method | None = None,
    *,
    return_periods: Sequence[float] = (1, 10, 50, 100),
    confidence: float = 0.95,
    definition: Definition = "annual_maximum",
    resamples: int = 1000,
    seed: int = 0,
    dim: str = "time",
) -> xr.Dataset:
    """Return values with their intervals, parameters and tests, for each series along `dim`.

    The method is a Gumbel fit to annual maxima unless one is given. NaN is missing.
    """
    method = method or Method()
    spec = ReturnSpec(
        return_periods=tuple(return_periods),
        definition=definition,
        confidence=confidence,
        resamples=resamples,
        seed=seed,
    )
    record = _Record.of(series, dim)
    summary = record.summary(method)
    sharing = record.sharing(summary, method)
    results = analyse_summary(summary, method, spec, np.arange(record.cells.size), sharing)
    if "trend_p_value" in results:
        results["trend_q_value"] = adjusted_p_values(results["trend_p_value"].astype(np.float64))
    units = str(series.attrs.get("units", ""))
    dataset = xr.Dataset(
        {
            name: record.label(values, RESULTS[name].dimensions).assign_attrs(RESULTS[name].attributes(units))
            for name, values in results.items()
        },
        attrs={"method": repr(method), "confidence": confidence, "return_period_definition": definition},
    )
    dataset["years_observed"] = record.label(summary.exposure.sum(axis=(1, 2)), ())
    axes = {"return_period": list(return_periods), "month": range(1, 13)}
    return dataset.assign_coords({name: axis for name, axis in axes.items() if name in dataset.dims})


def block_maxima(
    series: xr.DataArray,
    *,
    sample: Block = "annual",
    min_coverage: float = 0.8,
    year_start_month: int = 1,
    dim: str = "time",
) -> xr.DataArray:
    """Maxima by the `year` in which they start, and by `month` or `week`. NaN where coverage is too low."""
    method = Method(sample=sample, min_coverage=min_coverage, year_start_month=year_start_month)
    record = _Record.of(series, dim)
    summary = record.summary(method)
    values = summary.maxima(method).values
    first_year = summary.years.start - (sample == "annual" and year_start_month > 1)
    within = {"annual": "block", "monthly": "month", "weekly": "week"}[sample]
    axes = {"year": first_year + np.arange(values.shape[1]), within: 1 + np.arange(values.shape[2])}
    maxima = record.label(values, list(axes)).assign_coords(axes).assign_attrs(series.attrs)
    return maxima.isel(block=0, drop=True) if sample == "annual" else maxima


def storm_peaks(
    series: xr.DataArray,
    *,
    threshold: Threshold | float,
    separation_hours: float | Literal["auto"] = DEFAULT_SEPARATION_HOURS,
    dim: str = "time",
) -> xr.DataArray:
    """The peaks of one series by runs declustering. A plain number as the threshold is a value."""
    if series.ndim != 1:
        raise ValueError(f"storm peaks are listed for one series, not for the dimensions {series.dims}")
    rule = threshold if isinstance(threshold, Threshold) else Threshold("value", threshold)
    method = Method(
        sample="storms", model=Model(distribution="gpd"), threshold=rule, separation_hours=separation_hours
    )
    record = _Record.of(series, dim)
    storms, thresholds = record.summary(method).storms(method)
    times = storms.above(thresholds).time
    used = {"threshold": float(thresholds[0]), "separation_hours": float(storms.separation_hours[0])}
    values = record.values[np.searchsorted(record.times, times), 0]
    return xr.DataArray(values, {dim: record.dates(times)}, (dim,), series.name, {**series.attrs, **used})

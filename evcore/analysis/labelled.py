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
from evcore.estimation.bayesian.borrowing import Borrowed, own_evidence, pool_evidence
from evcore.estimation.bayesian.fitting import fit_bayesian
from evcore.estimation.bayesian.priors import DEFAULT_RADIUS_KM, MAX_RADIUS_KM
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

    def sharing(self, summary: Summary, method: Method, cyclone_radius_km: float) -> Sharing | None:
        if self.cells.size == 1:
            return None
        if method.model.is_bayesian:
            return self._borrowing(summary, method, cyclone_radius_km)
        if method.shape_radius_km is None:
            return None
        own = own_shapes(summary.sample(method), method.model)
        region = Neighbourhoods(own, *self._positions(), method.shape_radius_km)
        shared = region.shared(np.arange(self.cells.size))
        return Sharing(shared, shared)

    def _borrowing(self, summary: Summary, method: Method, radius_km: float) -> Sharing | None:
        try:
            latitude, longitude = self._positions()
        except ValueError:  # the series are no map, so each stands alone
            return None
        if radius_km == 0:
            return None
        own = own_evidence(fit_bayesian(summary.sample(method), method.model))
        rows = Borrowed.nothing(self.cells.size).packed()
        for cells, borrowed in pool_evidence(latitude, longitude, lambda cells: own[:, cells], radius_km):
            rows[:, cells] = borrowed.packed()
        return Sharing(Borrowed.unpacked(rows), Borrowed.unpacked(rows))

    def _positions(self) -> tuple[Floats, Floats]:
        positions = self._position("latitude", "lat"), self._position("longitude", "lon")
        for dim, size in self.cells.sizes.items():
            if size > 1 and not any(dim in position.dims for position in positions):
                raise ValueError(f"shape_radius_km would share a shape along {dim}; select one {dim} first")
        latitude, longitude = (
            each.broadcast_like(self.cells).transpose(*self.cells.dims).values.ravel() for each in positions
        )
        return latitude, longitude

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
    cyclone_radius_km: float = DEFAULT_RADIUS_KM,
) -> xr.Dataset:
    """Give return values with their intervals, parameters and tests, for each series along `dim`.

    Parameters
    ----------
    series : xarray.DataArray
        Values over time, such as Hs in m, with any further dimensions. NaN is missing. It is read
        into memory whole.
    method : Method, optional
        Which extremes to draw, and how to model them. The default is a Gumbel fit to annual maxima.
    return_periods : sequence of float, default (1, 10, 50, 100)
        In years.
    confidence : float, default 0.95
        Of the intervals.
    definition : {"annual_maximum", "recurrence"}, default "annual_maximum"
        The T-year value x has P(annual maximum <= x) = 1 - 1/T, and exp(-1) for T = 1; by "recurrence",
        exp(-1/T) for any T.
    resamples : int, default 1000
        Of a bootstrap.
    seed : int, default 0
        Of a bootstrap.
    dim : str, default "time"
        The dimension of time. It holds dates in UTC, as datetime64 or cftime.
    cyclone_radius_km : float, default 400
        Within which distribution "bayes" borrows a second population; 0 for not at all. It does so
        only where the coordinates `latitude` and `longitude` (or `lat` and `lon`) span all further
        dimensions.

    Returns
    -------
    xarray.Dataset
        `return_value`, `return_value_lower` and `return_value_upper` over `return_period` and the
        series' other dimensions, in its units; `status`, whose bits are those of `Status`; and the
        method's parameters and tests, named as in a run's return_values.nc. A series that cannot be
        fitted gets NaN and a status, not an error.

    Examples
    --------
    >>> import evcore, numpy as np, xarray as xr
    >>> days = np.arange("1990", "2020", dtype="datetime64[D]").astype("datetime64[s]")
    >>> hs = xr.DataArray(2 * np.random.default_rng(0).weibull(1.5, days.size), {"time": days})
    >>> results = evcore.analyse(hs, return_periods=[50])
    >>> [round(results[f"return_value{end}"].item(), 1) for end in ("_lower", "", "_upper")]
    [8.5, 9.2, 10.3]

    The headline method of a run, storms-bayes, is:

    >>> storms = evcore.Method(sample="storms", model=evcore.Model(distribution="bayes"))
    >>> round(evcore.analyse(hs, storms).return_value.sel(return_period=50).item(), 1)
    9.0
    """
    method = method or Method()
    if not 0 <= cyclone_radius_km <= MAX_RADIUS_KM:
        raise ValueError(f"cyclone_radius_km is from 0 to {MAX_RADIUS_KM:g}, not {cyclone_radius_km:g}")
    spec = ReturnSpec(
        return_periods=tuple(return_periods),
        definition=definition,
        confidence=confidence,
        resamples=resamples,
        seed=seed,
    )
    record = _Record.of(series, dim)
    summary = record.summary(method)
    sharing = record.sharing(summary, method, cyclone_radius_km)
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
    """Take the highest value of each calendar year, month or week.

    Parameters
    ----------
    series : xarray.DataArray
        Values over time, with any further dimensions. NaN is missing.
    sample : {"annual", "monthly", "weekly"}, default "annual"
        The block. A year has 52 weeks from 1 January, with the spare days in the last.
    min_coverage : float, default 0.8
        The share of a whole block that must have been observed.
    year_start_month : int, default 1
        Of annual blocks, from 1 to 12.
    dim : str, default "time"
        The dimension of time. It holds dates in UTC, as datetime64 or cftime.

    Returns
    -------
    xarray.DataArray
        Maxima by the `year` in which they start, and by `month` or `week`. NaN where coverage is too low.

    Examples
    --------
    >>> import evcore, numpy as np, xarray as xr
    >>> days = np.arange("1990", "2020", dtype="datetime64[D]").astype("datetime64[s]")
    >>> hs = xr.DataArray(2 * np.random.default_rng(0).weibull(1.5, days.size), {"time": days})
    >>> dict(evcore.block_maxima(hs, sample="monthly").sizes)
    {'year': 30, 'month': 12}
    """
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
    """List the storm peaks of one series, by runs declustering.

    A new storm starts where consecutive exceedances are more than the separation apart by the clock.

    Parameters
    ----------
    series : xarray.DataArray
        Values over time alone. NaN is missing.
    threshold : Threshold or float
        A rule, or a value in the series' units. Exceedance is strict.
    separation_hours : float or "auto", default 48
        "auto" chooses from 12 to 192 h by the extremal index.
    dim : str, default "time"
        The dimension of time. It holds dates in UTC, as datetime64 or cftime.

    Returns
    -------
    xarray.DataArray
        Each storm's highest value at its time, with the `threshold` and `separation_hours` that were
        used as attributes.

    Examples
    --------
    >>> import evcore, numpy as np, xarray as xr
    >>> days = np.arange("1990", "2020", dtype="datetime64[D]").astype("datetime64[s]")
    >>> hs = xr.DataArray(2 * np.random.default_rng(0).weibull(1.5, days.size), {"time": days})
    >>> evcore.storm_peaks(hs, threshold=evcore.Threshold("storms_per_year", 2)).size
    60
    """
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

"""The analyses on labelled data: xarray's, in memory or on dask, and pandas'."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import xarray as xr

from evcore.analysis.arrays import ArrayAnalysis, Positions
from evcore.analysis.driver import Analysis
from evcore.analysis.method import HEADLINE_METHOD, Method, Methods, Threshold, named
from evcore.analysis.record import Labelled, Record, Screen
from evcore.analysis.summary import Summary
from evcore.core.calendars import DEFAULT_SEPARATION_HOURS, durations, nominal_steps
from evcore.core.return_periods import Definition, ReturnSpec
from evcore.extremes.bayesian.priors import DEFAULT_RADIUS_KM, MAX_RADIUS_KM
from evcore.extremes.model import Model
from evcore.extremes.sampling.block_maxima import Block


def analyse(
    series: Labelled,
    method: Methods | None = None,
    *,
    return_periods: float | Sequence[float] = (1, 10, 50, 100),
    confidence: float = 0.95,
    definition: Definition = "annual_maximum",
    resamples: int = 1000,
    seed: int = 0,
    dim: str = "time",
    cyclone_radius_km: float = DEFAULT_RADIUS_KM,
    variable: str | None = None,
    zero_is_missing: bool = True,
) -> xr.Dataset:
    """Give return values with their intervals, parameters and tests, for each series over time.

    On dask arrays nothing is read until the result is computed. Each chunk is then reduced as it comes, so
    that memory holds a few chunks and about a twentieth of the data. Unlike a run, it looks for no damage.

    Parameters
    ----------
    series : xarray.DataArray, xarray.Dataset, pandas.Series or pandas.DataFrame
        Values over time, with any further dimensions. NaN is missing. Of a Dataset or DataFrame, Hs is taken.
        Hs and a wind speed are known by the names that a run knows, and screened as in a run: converted to m
        or m/s, with values that cannot be real flagged and left out. Any other variable is taken as it is.
    method : Method, str, list or dict, optional
        Which extremes to draw, and how to model them: a `Method`, or one by its name. The default is the
        headline, "storms-bayes". "default" is the four methods of a run. That, a list or a dict by name gives
        the results a `method` dimension; select along it with a dict, since `method` is also an argument of
        `sel`.
    return_periods : float or sequence of float, default (1, 10, 50, 100)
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
        The dimension of time, if several hold dates. They are in UTC, as datetime64 or cftime.
    cyclone_radius_km : float, default 400
        Within which distribution "bayes" borrows a second population; 0 for not at all. It does so
        only where the coordinates `latitude` and `longitude` (or `lat` and `lon`) span all further
        dimensions.
    variable : str, optional
        Of a Dataset or DataFrame, in place of Hs: a variable's name, or a quantity such as "wind_speed".
    zero_is_missing : bool, default True
        Whether an Hs of 0 marks land or ice, as in a run. Set it to false where zeros are calms, or stand
        for the times that a selection leaves out.

    Returns
    -------
    xarray.Dataset
        `return_value`, `return_value_lower` and `return_value_upper` over `return_period` and the
        series' other dimensions, in its units or for Hs in m; `status`, whose bits are those of `Status`;
        and the method's parameters and tests, named as in a run's return_values.nc. A series that cannot be
        fitted gets NaN and a status, not an error.

    Examples
    --------
    >>> import evcore, numpy as np, xarray as xr
    >>> days = np.arange("1990", "2020", dtype="datetime64[D]").astype("datetime64[s]")
    >>> hs = xr.DataArray(2 * np.random.default_rng(0).weibull(1.5, days.size), {"time": days})
    >>> results = evcore.analyse(hs, return_periods=[50])
    >>> [round(results[f"return_value{end}"].item(), 1) for end in ("_lower", "", "_upper")]
    [8.3, 9.0, 10.2]

    By a Gumbel fit to annual maxima:

    >>> round(evcore.analyse(hs, "annual-gumbel").return_value.sel(return_period=50).item(), 1)
    9.2
    """
    methods = named(HEADLINE_METHOD if method is None else method)
    if not methods:
        raise ValueError("give at least one method")
    if not 0 <= cyclone_radius_km <= MAX_RADIUS_KM:
        raise ValueError(f"cyclone_radius_km is from 0 to {MAX_RADIUS_KM:g}, not {cyclone_radius_km:g}")
    spec = ReturnSpec(
        return_periods=tuple(np.ravel(return_periods).tolist()),
        definition=definition,
        confidence=confidence,
        resamples=resamples,
        seed=seed,
    )
    record = Record.of(series, dim, variable, is_standard=True)
    screen = Screen.of(record.series, zero_is_missing=zero_is_missing)
    units = str(record.series.attrs.get("units", ""))
    analysis = Analysis(methods, spec, units, cyclone_radius_km)
    driven, positions = ArrayAnalysis(analysis, record.calendar, screen), _positions(record, analysis)
    times, seconds = record.times, durations(record.times, nominal_steps(record.times))
    if record.series.chunks:
        results = driven.on_dask(record.series.data, times, seconds, positions)
    else:
        results = driven.in_memory(record.values, times, seconds, positions)
    dataset = record.unstacked(results)
    dataset.attrs = {"confidence": confidence, "return_period_definition": definition}
    if method is None or (isinstance(method, Method | str) and method != "default"):
        return dataset.isel({"method": 0}, drop=True).assign_attrs(method=repr(*methods.values()))
    return dataset


def _positions(record: Record, analysis: Analysis) -> Positions:
    if record.cells.size == 1 or not analysis.poolings:
        return None
    try:
        return record.positions()
    except ValueError:
        if any(method.shape_radius_km for method in analysis.methods.values()):
            raise
        return None  # the series are no map, so each stands alone


def block_maxima(
    series: Labelled,
    *,
    sample: Block = "annual",
    min_coverage: float = 0.8,
    year_start_month: int = 1,
    dim: str = "time",
) -> xr.DataArray:
    """Take the highest value of each calendar year, month or week.

    Parameters
    ----------
    series : xarray or pandas data
        As for `analyse`, but taken as it is.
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
    record = Record.of(series, dim)
    summary = Summary.of(record.values, record.times, record.calendar, method)
    values = summary.maxima(method).values
    first_year = summary.years.start - (sample == "annual" and year_start_month > 1)
    within = {"annual": "block", "monthly": "month", "weekly": "week"}[sample]
    axes = {"year": first_year + np.arange(values.shape[1]), within: 1 + np.arange(values.shape[2])}
    by_cell = xr.Dataset({"maxima": (("cell", *axes), values, record.series.attrs)}, axes).transpose(
        ..., "cell"
    )
    maxima = record.unstacked(by_cell)["maxima"].rename(None)
    return maxima.isel(block=0, drop=True) if sample == "annual" else maxima


def storm_peaks(
    series: Labelled,
    *,
    threshold: Threshold | float,
    separation_hours: float | Literal["auto"] = DEFAULT_SEPARATION_HOURS,
    dim: str = "time",
) -> xr.DataArray:
    """List the storm peaks of one series, by runs declustering.

    A new storm starts where consecutive exceedances are more than the separation apart by the clock.

    Parameters
    ----------
    series : xarray or pandas data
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
    record = Record.of(series, dim)
    if (series := record.series).ndim != 1:
        raise ValueError(f"storm peaks are listed for one series, not for the dimensions {series.dims}")
    rule = threshold if isinstance(threshold, Threshold) else Threshold("value", threshold)
    method = Method(
        sample="storms", model=Model(distribution="gpd"), threshold=rule, separation_hours=separation_hours
    )
    storms, thresholds = Summary.of(record.values, record.times, record.calendar, method).storms(method)
    times = storms.above(thresholds).time
    used = {"threshold": float(thresholds[0]), "separation_hours": float(storms.separation_hours[0])}
    values = record.values[np.searchsorted(record.times, times), 0]
    dim = str(series.dims[0])
    return xr.DataArray(values, {dim: record.dates(times)}, (dim,), series.name, {**series.attrs, **used})

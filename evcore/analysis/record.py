"""A user's labelled data as times and cells. Its values stay where they are."""

import warnings
from dataclasses import dataclass
from typing import Any, TypeAlias

import cftime
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.calendars import EPOCH, Calendar
from evcore.core.quantities import HS, HS_CODES, UNDECLARED_FILLS, is_misread

Labelled: TypeAlias = xr.DataArray | xr.Dataset | pd.Series | pd.DataFrame

# The preferred first.
_HS_NAMES = [
    f"{HS_CODES['hs']} {HS_CODES['hm0']} significant_wave_height".split(),
    *(HS_CODES[kind].split() for kind in ("h13", "generic_hs", "reported_hs")),
]
_MANY_ZEROS = (
    "Hs is often 0, which is taken as time that was not observed, as in a run. If those are calms, or times "
    "that you have masked, the values run high: pass zero_is_missing=False."
)
_FILLS = np.array(UNDECLARED_FILLS, np.float32)


@dataclass(frozen=True)
class Screen:
    """What a run does with the values of Hs as it reads them."""

    to_metres: float
    calm: float  # in metres; under this a value marks land or ice

    @classmethod
    def of(cls, series: xr.DataArray, *, zero_is_missing: bool) -> "Screen | None":
        """None for any other variable."""
        if not _is_hs(series):
            return None
        units = str(series.attrs.get("units", "")).strip()
        if (factor := HS.factor(units or HS.units)) is None:
            raise ValueError(f"Hs is in {units!r}, which is no known length; set its attribute units")
        # Packing moves a zero by up to half its resolution.
        blur = max(abs(float(series.encoding.get("scale_factor", 0))) * factor / 2, 1e-30)
        return cls(factor, blur if zero_is_missing else -blur)

    def __call__(self, values: Floats) -> tuple[Floats, Bools]:
        """The believed values (time, cell) in metres, and which cells had others."""
        metres = values * self.to_metres
        too_high = metres > HS.highest
        count = int((~np.isin(values[too_high].astype(np.float32), _FILLS)).sum())
        if is_misread(count, int(np.isfinite(values).sum())):
            raise ValueError(
                f"{count:,} values of Hs are above {HS.highest:g} m. Set its attribute units, as to 'cm'; or "
                "make fill values NaN; or if it is no Hs, give it another name and standard_name"
            )
        is_calm, has_waves = metres < self.calm, (metres >= self.calm).any(axis=0)
        if self.calm > 0 and is_misread(int(is_calm[:, has_waves].sum()), len(values) * int(has_waves.sum())):
            warnings.warn(_MANY_ZEROS, stacklevel=2)
        return np.where(is_calm | too_high, np.nan, metres), np.asarray(too_high.any(axis=0))


@dataclass(frozen=True)
class Record:
    series: xr.DataArray  # with the times first, and rising
    times: Ints
    calendar: Calendar

    @classmethod
    def of(cls, data: Labelled, dim: str, variable: str | None = None) -> "Record":
        data = _from_pandas(data) if isinstance(data, pd.Series | pd.DataFrame) else data
        series = _chosen(data, variable)
        dim = _time_dimension(series, dim)
        if dim not in series.indexes or not series.indexes[dim].is_monotonic_increasing:
            series = series.sortby(dim)
        return cls(series.transpose(dim, ...), *_seconds(series[dim].values, dim))

    @property
    def cells(self) -> xr.DataArray:
        """For their labels."""
        return self.series.isel({self.series.dims[0]: 0}, drop=True)

    @property
    def values(self) -> Floats:
        """As (time, cell), in memory."""
        return finite_floats(self.series.values.reshape(self.times.size, -1))

    def positions(self) -> tuple[Floats, Floats]:
        cells, positions = self.cells, (self._position("latitude", "lat"), self._position("longitude", "lon"))
        for dim, size in cells.sizes.items():
            if size > 1 and not any(dim in position.dims for position in positions):
                raise ValueError(f"shape_radius_km would share a shape along {dim}; select one {dim} first")
        variables: list[Any] = [each.variable for each in positions]
        latitude, longitude = (each.set_dims(dict(cells.sizes)).data.ravel() for each in variables)
        return latitude, longitude

    def _position(self, *names: str) -> xr.DataArray:
        found = next((self.cells[name] for name in names if name in self.cells.coords), None)
        if found is None:
            raise ValueError(f"shape_radius_km needs the coordinate {' or '.join(names)}, in degrees")
        return found

    def unstacked(self, results: xr.Dataset) -> xr.Dataset:
        """With the series' own dimensions and labels in place of `cell`, which comes last."""
        cells = self.cells
        variables = {
            name: (
                (*each.dims[:-1], *cells.dims),
                each.data.reshape(each.shape[:-1] + cells.shape),
                each.attrs,
            )
            for name, each in results.items()
        }
        return xr.Dataset(variables, cells.coords).assign_coords(results.coords)

    def dates(self, times: Ints) -> Any:
        if self.calendar == Calendar():
            return times.astype("datetime64[s]")
        return cftime.num2date(times, EPOCH, self.calendar.name)


def finite_floats(values: NDArray[Any]) -> Floats:
    floats = np.ascontiguousarray(values, dtype=np.float64)
    if np.isinf(floats).any():
        raise ValueError("the series holds infinite values; use NaN for missing ones")
    return floats


def _from_pandas(data: pd.Series | pd.DataFrame) -> xr.DataArray | xr.Dataset:
    if isinstance(data, pd.DataFrame) and not isinstance(data.index, pd.DatetimeIndex):
        dated = data.select_dtypes(["datetime", "datetimetz"]).columns
        data = data.set_index(dated[0]) if dated.size == 1 else data
    if not isinstance(data.index, pd.DatetimeIndex):
        raise ValueError(f"the index must hold dates, not {data.index.dtype}; use set_index and to_datetime")
    time = {"time": (data.index.tz_convert(None) if data.index.tz else data.index).to_numpy()}
    if isinstance(data, pd.Series):
        return xr.DataArray(data.to_numpy(np.float64, na_value=np.nan), time, ("time",), data.name)
    numbers = data.select_dtypes("number")
    return xr.Dataset(
        {name: ("time", numbers[name].to_numpy(np.float64, na_value=np.nan)) for name in numbers}, time
    )


def _chosen(data: xr.DataArray | xr.Dataset, variable: str | None) -> xr.DataArray:
    if isinstance(data, xr.DataArray):
        if variable not in (None, data.name):
            raise ValueError(f"variable {variable!r} chooses from a Dataset, and this is a single series")
        return data
    if not isinstance(data, xr.Dataset):
        raise TypeError(
            f"give xarray or pandas data with dates, not {type(data).__name__}; for a sample use fit"
        )
    present = ", ".join(map(str, data.data_vars))
    if variable is None:
        ranks = {name: _rank(data[name]) for name in data.data_vars if _is_hs(data[name])}
        if len(found := [name for name in ranks if ranks[name] == min(ranks.values())]) != 1:
            how = f"{' and '.join(map(str, found))} may each be Hs" if found else "no variable is known as Hs"
            raise ValueError(f"{how}; set variable to one of {present}")
        variable = str(found[0])
    elif variable not in data.data_vars:
        raise ValueError(f"there is no variable {variable!r}; set variable to one of {present}")
    return data[variable]


def _rank(series: xr.DataArray) -> tuple[bool, int]:
    """Among the variables that may be Hs, the lowest is taken."""
    by_name = (rank for rank, names in enumerate(_HS_NAMES) if str(series.name).lower() in names)
    return series.attrs.get("standard_name") != HS.standard_name, next(by_name, len(_HS_NAMES))


def _is_hs(series: xr.DataArray) -> bool:
    is_part = any(part in str(series.attrs.get("standard_name", "")) for part in ("swell", "wind_wave"))
    return _rank(series) < (True, len(_HS_NAMES)) and not is_part


def _time_dimension(series: xr.DataArray, dim: str) -> str:
    if dim == "time" and dim not in series.dims:
        dated = [
            str(name)
            for name, index in series.indexes.items()
            if name in series.dims and isinstance(index, pd.DatetimeIndex | xr.CFTimeIndex)
        ]
        dim = dated[0] if len(dated) == 1 else dim
    if dim not in series.dims or series.sizes[dim] == 0:
        raise ValueError(
            f"the series has no times along {dim!r}; its sizes are {dict(series.sizes)}. Set dim."
        )
    return dim


def _seconds(dates: NDArray[Any], dim: str) -> tuple[Ints, Calendar]:
    if dates.dtype.kind == "M" and not np.isnat(dates).any():
        times, calendar = dates.astype("datetime64[s]").astype(np.int64), Calendar()
    elif isinstance(dates[0], cftime.datetime):
        times, calendar = cftime.date2num(dates, EPOCH).astype(np.int64), Calendar.named(dates[0].calendar)
    else:
        raise ValueError(f"{dim} must hold dates in UTC without a zone, none missing; it holds {dates.dtype}")
    if (repeated := np.flatnonzero(np.diff(times) == 0)).size:
        raise ValueError(f"the time {calendar.format(times[repeated[0]])} comes twice; drop duplicates first")
    return times, calendar

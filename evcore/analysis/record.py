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
from evcore.core.quantities import HS, UNDECLARED_FILLS, Quantity, is_misread, spoken
from evcore.standard.readings import Keys
from evcore.standard.standardise import Standard
from evcore.standard.variables import variables_of

Labelled: TypeAlias = xr.DataArray | xr.Dataset | pd.Series | pd.DataFrame

_KEYS = Keys(
    names_key="variable, as in variable={name!r}", units_key="its attribute units", assumes_units=True
)
_MANY_ZEROS = (
    "Hs is often 0, which is taken as time that was not observed, as in a run. If those are calms, or times "
    "that you have masked, the values run high: pass zero_is_missing=False."
)
_FILLS = np.array(UNDECLARED_FILLS, np.float32)


@dataclass(frozen=True)
class Screen:
    """What a run does with the values of a known quantity as it reads them."""

    quantity: Quantity
    calm: float  # under this a value marks land or ice

    @classmethod
    def of(cls, series: xr.DataArray, *, zero_is_missing: bool) -> "Screen | None":
        """Of a series that was made standard. None for a variable that is not known."""
        if (quantity := series.encoding.get("quantity")) is None:
            return None
        # Packing moves a zero by up to half its resolution.
        blur = max(series.encoding["resolution"] / 2, 1e-30)
        return cls(quantity, blur if zero_is_missing and quantity.zero_is_missing else quantity.lowest - blur)

    def __call__(self, values: Floats) -> tuple[Floats, Bools]:
        """The believed values (time, cell), and which cells had others."""
        label, highest = self.quantity.label, self.quantity.highest
        too_high = values > highest
        count = int((~np.isin(values[too_high].astype(np.float32), _FILLS)).sum())
        if is_misread(count, int(np.isfinite(values).sum())):
            raise ValueError(
                f"{count:,} values of {label} are above {highest:g} {spoken(self.quantity.units)}. Set its "
                f"attribute units, as to 'cm'; or make fill values NaN; or if it is no {label}, give "
                "it another name and standard_name"
            )
        is_calm, has_waves = values < self.calm, (values >= self.calm).any(axis=0)
        is_often_calm = is_misread(int(is_calm[:, has_waves].sum()), len(values) * int(has_waves.sum()))
        if self.quantity.zero_is_missing and self.calm > 0 and is_often_calm:
            warnings.warn(_MANY_ZEROS, stacklevel=2)
        return np.where(is_calm | too_high, np.nan, values), np.asarray(too_high.any(axis=0))


@dataclass(frozen=True)
class Record:
    series: xr.DataArray  # with the times first, and rising
    times: Ints
    calendar: Calendar

    @classmethod
    def of(
        cls, data: Labelled, dim: str, variable: str | None = None, *, is_standard: bool = False
    ) -> "Record":
        """Unless it is to be made standard, its values are taken as they are."""
        data = _from_pandas(data) if isinstance(data, pd.Series | pd.DataFrame) else data
        series = _chosen(data, variable, is_standard)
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


def _chosen(data: xr.DataArray | xr.Dataset, variable: str | None, is_standard: bool) -> xr.DataArray:
    if isinstance(data, xr.DataArray):
        if variable not in (None, data.name):
            raise ValueError(f"variable {variable!r} chooses from a Dataset, and this is a single series")
        if not is_standard or data.dtype.kind not in "fiu":
            return data
        variable = "the series" if data.name is None or data.name in data.coords else str(data.name)
        data = data.to_dataset(name=variable)
    elif not isinstance(data, xr.Dataset):
        raise TypeError(
            f"give xarray or pandas data with dates, not {type(data).__name__}; for a sample use fit"
        )
    names = {str(name): name for name in data.data_vars}
    standard = Standard(variables_of(data), _KEYS, variable or HS.key)
    if variable in names:
        readings = standard.by_own_name(variable, is_recognised=True)
    else:
        readings = standard.read(variable or HS.key)
    if not readings or (readings[0].component and len(readings) == 1):
        cause = f"there is no variable {variable!r}" if variable else "no variable is known as Hs"
        raise ValueError(f"{cause}; set variable to one of {', '.join(names)}")
    first = readings[0]
    series = data[names[first.variable.name]].isel(first.at)
    if not (is_standard and first.quantity.is_known):
        return series
    standard.readings[first.quantity.key] = readings
    series = series.copy(deep=False, data=standard.dataset[first.quantity.key].data)
    resolution = abs(float(first.variable.encoding.get("scale_factor", 0))) * first.packing.scale
    series.encoding = {"quantity": first.quantity, "resolution": resolution or first.packing.resolution}
    return series.assign_attrs(units=first.quantity.units)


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

"""The synthetic region: a grid, a record and a seed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from tasks.synthetic import geography
from tasks.synthetic.storms import level_exceeded
from tasks.synthetic.timeline import as_datetimes
from tasks.synthetic.waves import BACKGROUND_CEILING_M, VARIABLES, check_variables, sea_states
from tasks.synthetic.weather import draw_weather


@dataclass(frozen=True, kw_only=True)
class SyntheticRegion:
    """A made-up sea with a coast, seasons and moving storms, whose return values are known.

    The weather depends on the seed and the calendar year alone. The other fields only choose how finely,
    and for how long, it is sampled.
    """

    rows: int = 20
    columns: int = 28
    first_year: int = 1995
    years: int = 30
    step_hours: int = 3
    seed: int = 0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            least = 0 if name == "seed" else 1
            if not isinstance(value, Integral) or int(value) < least:
                raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
        if 24 % self.step_hours:
            raise ValueError(
                f"step_hours must divide a day (1, 2, 3, 4, 6, 8, 12, 24), not {self.step_hours}"
            )

    @property
    def latitude(self) -> NDArray[np.float64]:
        return geography.cell_centres(geography.SOUTH, geography.NORTH, self.rows)

    @property
    def longitude(self) -> NDArray[np.float64]:
        return geography.cell_centres(geography.WEST, geography.EAST, self.columns)

    @property
    def calendar_years(self) -> range:
        return range(self.first_year, self.first_year + self.years)

    @property
    def sea(self) -> NDArray[np.bool_]:
        return geography.locate(self.latitude, self.longitude).sea.reshape(self.rows, self.columns)

    def true_return_value(self, return_period: float) -> NDArray[np.float64]:
        """The Hs with P(annual maximum <= Hs) = 1 - 1/T, or exp(-1) for T = 1; NaN on land.

        Above the background, P = exp(-expected number of storm peaks over Hs). That counts a storm across
        New Year only in the year of its peak; its flank in the other year would add about a millimetre.
        """
        if not 1 <= return_period < math.inf:
            raise ValueError(f"return_period must be finite and at least 1 year, not {return_period}")
        level = level_exceeded(1.0 if return_period == 1 else -math.log1p(-1 / return_period))
        if level <= BACKGROUND_CEILING_M:
            raise ValueError(f"return_period {return_period} is too close to 1 for storms to decide; use 1")
        places = geography.locate(self.latitude, self.longitude)
        return np.where(places.sea, level * places.exposure, np.nan).reshape(self.rows, self.columns)

    def cell_series(
        self, row: int, column: int, *, variables: Sequence[str] = tuple(VARIABLES)
    ) -> xr.Dataset:
        """One cell's whole record on (time), NaN on land, without computing any other cell."""
        cell = self.sample(self.calendar_years, self.latitude[[row]], self.longitude[[column]], variables)
        return cell.isel(latitude=0, longitude=0)

    def sample(
        self,
        years: Sequence[int],
        latitude: NDArray[np.float64],
        longitude: NDArray[np.float64],
        variables: Sequence[str] = tuple(VARIABLES),
    ) -> xr.Dataset:
        """These years on (time, latitude, longitude), NaN on land. They are held in memory whole."""
        check_variables(variables)
        places = geography.locate(latitude, longitude)
        hours, states = [], []
        for year in years:
            weather = draw_weather(self.seed, year, self.step_hours)
            hours.append(weather.hours)
            states.append(sea_states(weather, places, variables))
        time = as_datetimes(np.concatenate(hours))
        sample = xr.Dataset(coords={"time": time, "latitude": latitude, "longitude": longitude})
        for name in variables:
            values = np.concatenate([state[name] for state in states])
            values[:, ~places.sea] = np.nan
            grids = values.reshape(-1, latitude.size, longitude.size)
            sample[name] = (("time", "latitude", "longitude"), grids, VARIABLES[name])
        return sample

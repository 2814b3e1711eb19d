"""The synthetic region: a grid, a record and a seed, with its sea states and the buoys that measure them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from tasks.synthetic.weather import (
    EAST,
    HEIGHT_KM,
    NORTH,
    SOUTH,
    WEST,
    WIDTH_KM,
    Places,
    Storm,
    Weather,
    as_datetimes,
    cell_centres,
    cross_track_share,
    draw_weather,
    level_exceeded,
    locate,
    patterns,
)

Field = NDArray[np.float32]

VARIABLES = {
    "hs": {"standard_name": "sea_surface_wave_significant_height", "units": "m"},
    "period": {
        "standard_name": "sea_surface_wave_period_at_variance_spectral_density_maximum",
        "units": "s",
    },
    "direction": {"standard_name": "sea_surface_wave_from_direction", "units": "degree"},
}

_CALM_M, _CALM_SEASON, _CALM_SPREAD = 1.95, 0.3, 1.05
BACKGROUND_CEILING_M = _CALM_M * (1 + _CALM_SEASON) * math.exp(_CALM_SPREAD)

_PREVAILING_DEGREES = 265
_VEER_DEGREES = 70
_HALF_DIAGONAL_KM = math.hypot(WIDTH_KM, HEIGHT_KM) / 2

# Shares of the region's height and width, from the south-west.
_PLACES = {"north-west": (0.82, 0.2), "east": (0.55, 0.72), "south": (0.15, 0.35)}
_YEARS = 6
_NOISE = 0.04
_GAPS, _GAP_DAYS = 4, 40
_SPIKY, _SPIKE_M = "east", 21.0


def check_variables(variables: Sequence[str]) -> None:
    if not variables or not set(variables) <= set(VARIABLES):
        raise ValueError(f"variables must be a list of some of {list(VARIABLES)}, not {variables!r}")


def sea_states(
    weather: Weather, places: Places, variables: Sequence[str], steps: slice = slice(None)
) -> dict[str, Field]:
    """The variables as (steps, places). Land has values too: masking is left to the caller."""
    shapes = patterns(places)
    # Nearly lognormal, with a ceiling so rarely approached that the histogram shows no edge.
    hs = np.exp(_CALM_SPREAD * np.tanh(0.35 * weather.height_noise[steps] @ shapes))
    hs *= _CALM_M * (1 + _CALM_SEASON * weather.winter[steps, None])

    # Directions are averaged by energy as plain numbers, and only wrapped at the end.
    with_direction = "direction" in variables
    if with_direction:
        energy = hs * hs
        moment = energy * (_PREVAILING_DEGREES + 45 * weather.direction_noise[steps] @ shapes)
    for storm, during, height, age in _footprints(weather, places, steps):
        np.maximum(hs[during], height, out=hs[during])
        if with_direction:
            height *= height
            energy[during] += height
            age *= _VEER_DEGREES
            age += 270 - math.degrees(storm.heading)
            age *= height
            moment[during] += age
    hs *= places.exposure.astype(np.float32)

    fields = {"hs": hs}
    if "period" in variables:
        fields["period"] = _peak_period(hs, weather.period_noise[steps] @ shapes)
    if with_direction:
        moment /= energy
        fields["direction"] = moment - 360 * np.floor(moment / 360)
    return {name: fields[name] for name in variables}


def _footprints(
    weather: Weather, places: Places, steps: slice
) -> Iterator[tuple[Storm, slice, Field, Field]]:
    """Each storm with the steps it lasts, its open-water Hs, and its age from -1 over 0 (the peak) to 1."""
    hours = weather.hours[steps, None]
    origin = int(hours[0, 0])
    unsteadiness = weather.unsteadiness[steps, None]
    # Holding the peak for one whole step makes every place record it, so the truth is the same at any step.
    hold = weather.step_hours / 2
    for storm in weather.storms:
        passage = storm.hour - origin
        margin = _HALF_DIAGONAL_KM / storm.speed_kmh + hold
        first = max(math.ceil((passage - margin - storm.rise_hours) / weather.step_hours), 0)
        stop = min(math.ceil((passage + margin + storm.fall_hours) / weather.step_hours), len(hours))
        if first >= stop:
            continue
        cos, sin = math.cos(storm.heading), math.sin(storm.heading)
        share = cross_track_share((places.north * cos - places.east * sin - storm.offset_km) / storm.reach_km)
        if not share.any():
            continue
        during = slice(first, stop)
        delay = (places.east * cos + places.north * sin) / storm.speed_kmh
        lag = np.subtract(hours[during] - storm.hour, delay, dtype=np.float32)
        age = np.maximum(lag - hold, 0)
        age *= unsteadiness[during] / storm.fall_hours
        lag += hold
        np.minimum(lag, 0, out=lag)
        lag *= unsteadiness[during] / storm.rise_hours
        age += lag
        yield storm, during, _rise_and_fall(age) * (storm.strength_m * share), age


def _rise_and_fall(age: Field) -> Field:
    """A pointed bell: 1 at age 0, and 0 beyond -1 and 1."""
    squared = age * age
    bell = np.maximum(1 - squared, 0)
    squared *= 5
    squared += 1
    bell /= squared
    return bell


def _peak_period(hs: Field, noise: Field) -> Field:
    """Lognormal given Hs, in the form of the `omae2020` model, but never steeper than 1 in 25."""
    root = np.sqrt(hs)
    noise *= 0.02 + 0.22 / (1 + 0.4 * hs)
    return np.asarray(np.maximum((4.5 + 3.4 * root) * np.exp(noise), 4.05 * root))


def as_modelled(hs: Field, places: Places) -> Field:
    """Too low over the whole region, as real hindcasts are: by about 8 % in a calm sea and 20 % at 13 m.

    The east loses more of its storms, and a broad swing of 3 % lies across the rest.
    """
    swing = np.float32(0.03) * np.sin((places.north + places.east / 2) / np.float32(330))
    damping = np.float32(0.012) * (1 + np.float32(0.4 / WIDTH_KM) * places.east)
    return np.asarray(np.float32(0.92) * (1 + swing) * hs / (1 + damping * hs))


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
        return cell_centres(SOUTH, NORTH, self.rows)

    @property
    def longitude(self) -> NDArray[np.float64]:
        return cell_centres(WEST, EAST, self.columns)

    @property
    def calendar_years(self) -> range:
        return range(self.first_year, self.first_year + self.years)

    @property
    def sea(self) -> NDArray[np.bool_]:
        return locate(self.latitude, self.longitude).sea.reshape(self.rows, self.columns)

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
        places = locate(self.latitude, self.longitude)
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
        places = locate(latitude, longitude)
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


def write_buoys(region: SyntheticRegion, folder: Path) -> list[dict[str, Any]]:
    """A CSV file a buoy. Returns each one's `name`, `files`, `lat` and `lon`."""
    folder.mkdir(parents=True, exist_ok=True)
    sea = np.argwhere(region.sea)
    buoys = []
    for number, (name, place) in enumerate(_PLACES.items()):
        row, column = sea[np.hypot(*((sea + 0.5) / region.sea.shape - place).T).argmin()].tolist()
        path = folder / f"synthetic_{name}.csv"
        hs = _measured(region, row, column, np.random.default_rng([region.seed, number]))
        if name == _SPIKY:
            hs.iloc[hs.rolling(5, center=True).max().argmin()] = _SPIKE_M
        table = hs.to_csv(float_format="%.2f", lineterminator="\n")
        path.write_text(f"# Synthetic buoy: not a measurement\n{table}", "utf-8")
        position = {
            "lat": round(float(region.latitude[row]), 3),
            "lon": round(float(region.longitude[column]), 3),
        }
        buoys.append({"name": name, "files": path, **position})
    return buoys


def _measured(region: SyntheticRegion, row: int, column: int, random: np.random.Generator) -> pd.Series:
    first = region.first_year + int(random.integers(max(region.years - _YEARS, 0) + 1))
    true = (
        region.cell_series(row, column, variables=["hs"])
        .hs.to_series()
        .loc[str(first) : str(first + _YEARS - 1)]
    )
    hs = true * np.exp(_NOISE * random.normal(size=true.size))
    for start in random.choice(hs.index, _GAPS):
        hs = hs[(hs.index < start) | (hs.index > start + pd.Timedelta(days=_GAP_DAYS))]
    return hs.rename("Hs (m)").rename_axis("time (UTC)")

"""Tell a mooring from a track by its positions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evcore.core.arrays import Bools
from evcore.core.errors import InputError
from evcore.core.sphere import chord_to_km, distance_km, position_of, unit_vectors
from evcore.quality.quality_control import run_lengths
from tasks.observations.series import POSITION, FileSeries

SAME_PLACE_KM = 15.0  # a deep mooring's watch circle and a redeployment
_MIN_AT_HOME = 2 / 3
_LONGEST_WILD_RUN = 5  # more fixes in a row elsewhere mean that the buoy was there
_MIN_FIXES = 6
_MAX_WILD = 0.1
_SATELLITE_KM_A_SECOND = 1.0


@dataclass(frozen=True, eq=False)
class Place:
    position: tuple[float, float] | None
    is_track: bool
    misplaced: Bools  # rows of a mooring that was elsewhere, or of a track that lack a position


def tidy_positions(table: pd.DataFrame) -> pd.DataFrame:
    """Longitudes from -180, and NaN for what is no position, such as a receiver's 0, 0."""
    if not set(POSITION) <= set(table):
        return table.drop(columns=list(POSITION), errors="ignore")
    latitude, longitude = table["latitude"], table["longitude"]
    real = (latitude.abs() <= 90) & (longitude.abs() <= 360) & ((latitude != 0) | (longitude != 0))
    longitude = longitude.where(
        longitude.between(-180, 180, "left"), ((longitude + 180) % 360 - 180).round(8)
    )
    return table.assign(latitude=latitude.where(real), longitude=longitude.where(real))


def find_place(table: pd.DataFrame, *, one_place: bool = False) -> Place:
    """From tidy positions, sorted by time. With `one_place`, their median stands for all of them."""
    misplaced = np.zeros(len(table), dtype=bool)
    if "latitude" not in table or not (located := table["latitude"].notna().to_numpy()).any():
        return Place(None, False, misplaced)
    fixes = table[located]
    vectors = unit_vectors(fixes["latitude"].to_numpy(), fixes["longitude"].to_numpy())
    latitude, longitude = position_of(np.median(vectors, axis=0))
    centre = round(latitude, 5), round(longitude, 5)
    if one_place:
        return Place(centre, False, misplaced)
    away = distance_km(fixes["latitude"].to_numpy(), fixes["longitude"].to_numpy(), centre) > SAME_PLACE_KM
    lengths = run_lengths(away)
    elsewhere = away & (np.repeat(lengths, lengths) > _LONGEST_WILD_RUN)
    seconds = np.maximum(np.diff(fixes["time"].to_numpy()) / np.timedelta64(1, "s"), 1)
    fast = chord_to_km(np.linalg.norm(np.diff(vectors, axis=0), axis=1)) / seconds > _SATELLITE_KM_A_SECOND
    if (
        1 - away.mean() < _MIN_AT_HOME
        or (away & ~elsewhere).sum() > max(_MAX_WILD * away.size, 2)
        or 2 * fast.sum() > fast.size
    ):
        return Place(None, True, ~located)
    misplaced[located] = elsewhere
    return Place(centre, False, misplaced)


def place_of(file: FileSeries) -> Place:
    return find_place(tidy_positions(file.table).sort_values("time", kind="stable"))


def check_one_place(files: Sequence[FileSeries]) -> None:
    """Refuse moorings that lie apart."""
    places = [(file, place_of(file).position) for file in files if len(files) > 1 and _may_be_moored(file)]
    fixed = [(file, position) for file, position in places if position]
    latitudes, longitudes = np.reshape([position for _, position in fixed], (-1, 2)).T
    for file, position in fixed:
        apart = distance_km(latitudes, longitudes, position)
        if (km := float(np.max(apart))) > SAME_PLACE_KM:
            other, there = fixed[int(np.argmax(apart))]
            raise InputError(
                f"{file.path} is at {position[0]:.3f}, {position[1]:.3f}, and {other.path} is {km:,.0f} km "
                f"away, at {there[0]:.3f}, {there[1]:.3f}. Give the files of each place apart; "
                "'skip_checks: position' takes them as one place."
            )


def _may_be_moored(file: FileSeries) -> bool:
    """A few rows at different positions may be a track's."""
    if not set(POSITION) <= set(file.table):
        return False
    return len(file.table) >= _MIN_FIXES or bool(file.table.duplicated(list(POSITION)).any())

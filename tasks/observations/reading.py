"""From the files of a station to its checked series."""

import pandas as pd

from tasks.configuration.observations import SeriesSettings
from tasks.errors import InputError
from tasks.hindcast.files import find_paths
from tasks.observations.series import Series
from tasks.observations.tables import read_tables


def read_series(settings: SeriesSettings, variable: str | None = None) -> Series:
    """The series of `variable`: hs or wind_speed. Unless one is named, that is Hs, or else the wind."""
    files = read_tables(find_paths(settings.files), settings, variable)
    table = pd.concat([file.table for file in files])
    variable = variable or ("hs" if "hs" in table else "wind_speed")
    if variable not in table:
        raise InputError(f"{files[0].path} has no {variable}. Name it with columns.{variable}.")
    table = table[table[variable] > 0].sort_values("time").drop_duplicates("time").reset_index(drop=True)
    places = table.reindex(columns=["latitude", "longitude"]).dropna().to_numpy()
    position = (float(places[0, 0]), float(places[0, 1])) if places.size else None
    is_track = bool(places.size and places.std(axis=0).max() > 0.1)
    return Series(variable, table, tuple(files), {}, None if is_track else position, is_track, ())

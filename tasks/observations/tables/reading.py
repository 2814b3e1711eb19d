"""Turn tables into series."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from tasks.configuration.observations import SeriesSettings
from tasks.errors import InputError
from tasks.observations.series import FileSeries

_NAMES = {
    "hs": ("hs", "wvht", "swh", "vhm0", "hm0"),
    "wind_speed": ("wind_speed", "wspd"),
    "tp": ("tp", "dpd", "pp1d", "vtpk"),
    "tz": ("tz", "apd", "t02", "vtm02"),
    "direction": ("direction", "mwd", "vmdr"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon"),
}


def read_tables(paths: Sequence[Path], settings: SeriesSettings, variable: str | None) -> list[FileSeries]:
    """One series for each station in each file."""
    return [_read(path) for path in paths]


def _read(path: Path) -> FileSeries:
    try:
        first = str(pd.read_csv(path, nrows=0, sep="\0").columns[0])
        if first.lstrip("#").startswith("YY"):
            raw = pd.read_csv(path, sep=r"\s+", skiprows=[1] if first[0] == "#" else [], na_values=["MM"])
            parts = raw.iloc[:, : 5 if "mm" in raw else 4]
            clock = " ".join(parts.columns)
            parts.columns = ["year", "month", "day", "hour", "minute"][: parts.shape[1]]
            time = pd.to_datetime(parts.assign(year=parts.year + 1900 * (parts.year < 100)))
        else:
            raw = pd.read_csv(path, comment="#", sep=";" if ";" in first else ",")
            clock = raw.columns[0]
            time = pd.to_datetime(raw[clock], format="ISO8601", utc=True).dt.tz_localize(None)
    except (ValueError, OSError) as error:
        raise InputError(f"{path} cannot be read as a table: {error}") from error
    table, columns = pd.DataFrame({"time": time.astype("datetime64[s]")}), {"time": clock}
    for role, names in _NAMES.items():
        for name in [name for name in raw.columns if name.lower() in names][:1]:
            limit = 999 if role in ("direction", "longitude") else 99
            table[role], columns[role] = raw[name].astype(float).where(raw[name].abs() < limit), name
    return FileSeries(path, table, columns)

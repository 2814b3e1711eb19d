import itertools

import numpy as np
import pandas as pd
import pytest

from tasks.configuration.observations import SeriesSettings
from tasks.observations.reading import read_stations


@pytest.fixture
def truth():
    """Three-hourly values over the end of a month, with days on both sides of the 12th."""
    rng = np.random.default_rng(4)
    time = pd.date_range("2020-01-28", periods=48, freq="3h", unit="s")
    hs, tp = rng.uniform(0.5, 8, 48).round(2), rng.uniform(4, 16, 48).round(1)
    return pd.DataFrame({"time": time, "hs": hs, "tp": tp})


@pytest.fixture
def write(tmp_path):
    numbers = itertools.count(1)

    def write_file(content, suffix=".csv"):
        path = tmp_path / f"buoy{next(numbers)}{suffix}"
        text = "\n".join(content) + "\n" if isinstance(content, list) else content
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write_file


@pytest.fixture
def read_all(write):
    def read_content(content, variable="hs", **keys):
        path = content if hasattr(content, "suffix") else write(content)
        return read_stations([path], SeriesSettings(files=[path], **keys), variable)

    return read_content


@pytest.fixture
def read(read_all):
    def read_one(content, variable="hs", **keys):
        (series,) = read_all(content, variable, **keys)
        return series

    return read_one


@pytest.fixture
def lines(truth):
    """A header, and each row of the truth in a format with the fields t, hs, cm and tp."""

    def format_lines(header, row="{t},{hs},{tp}"):
        rows = [row.format(t=t, hs=hs, cm=round(hs * 100), tp=tp) for t, hs, tp in truth.to_numpy()]
        return [*header.split("\n"), *rows] if header else rows

    return format_lines


@pytest.fixture
def check(truth):
    def check_series(series, columns=("time", "hs", "tp")):
        pd.testing.assert_frame_equal(
            series.table[list(columns)], truth[list(columns)].astype({"time": "M8[s]"})
        )

    return check_series

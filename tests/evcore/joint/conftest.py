from functools import cache

import numpy as np
import pandas as pd
import pytest

from evcore.joint import SeaStates


def _seconds(times):
    return np.asarray(times).astype("datetime64[s]").astype(np.int64)


def read_record(point, name):
    if name == "nora10":
        table = pd.read_csv(point / "nora10/NORA_test.txt", sep=r"\s+", skiprows=3)
        time = pd.to_datetime({"year": table.YEAR, "month": table.M, "day": table.D, "hour": table.H})
        hs, period, wind = table[["HS", "TP", "W10"]].to_numpy().T
        return SeaStates(_seconds(time), hs, period, "tp", wind, state_hours=3)
    if name == "era5":
        table = pd.read_csv(
            next((point / "metocean_api_csv").glob("ERA5*")), comment="#", parse_dates=["time"]
        )
        return SeaStates(_seconds(table.time), table.swh.to_numpy(), table.pp1d.to_numpy(), "tp")
    table = pd.read_csv(point / f"ec_benchmark/{name}.txt", sep=";")
    time = _seconds(pd.to_datetime(table.iloc[:, 0] + ":00", format="%Y-%m-%d-%H:%M"))
    first, second = table.iloc[:, 1:].to_numpy().T
    return SeaStates(time, second, wind_speed=first) if name == "D" else SeaStates(time, first, second, "tz")


@pytest.fixture(scope="session")
def record(shared_data):
    return cache(lambda name: read_record(shared_data / "point", name))

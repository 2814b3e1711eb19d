"""One sea, written in each form that is read, and what `stormatlas inspect --json` says of it."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

from flows.cli.commands import app
from tests.hindcasts import waves


def _sea():
    hs = waves(steps=1000, latitude=[55], longitude=[3]).hs[:, 0, 0].to_series().astype(float).round(2)
    noise = np.random.default_rng(1).normal(size=(2, hs.size))
    return pd.DataFrame(
        {"hs": hs, "period": 5 + 1.5 * hs + noise[0] / 3, "direction": 250 + 20 * noise[1]}
    ).round(2)


SEA = _sea()
_STORMS = np.radians(SEA.direction[SEA.hs >= SEA.hs.nlargest(10).min()])
STORM_DIRECTION = np.degrees(np.angle(np.exp(1j * _STORMS).mean())) % 360


def inspected(*arguments):
    """Raises what the command raises."""
    result = CliRunner().invoke(app, ["inspect", "--json", *map(str, arguments)], catch_exceptions=False)
    return json.loads(result.stdout)


def said(facts, code):
    return " ".join(finding["message"] for finding in facts["findings"] if finding["code"] == code)


def assert_the_sea(facts, period_kind="tp"):
    assert facts["max"] == pytest.approx(SEA.hs.max(), abs=2e-3)
    assert (facts["period_kind"], facts["period_median"]) == (
        period_kind,
        pytest.approx(SEA.period.median(), abs=2e-3),
    )
    assert facts["storm_direction"] == pytest.approx(STORM_DIRECTION, abs=0.15)


def series_of(variables, **attributes):
    """`variables` maps names to (values, units or attributes)."""
    data = {
        name: ("time", np.asarray(values), described if isinstance(described, dict) else {"units": described})
        for name, (values, described) in variables.items()
    }
    return xr.Dataset(data, {"time": SEA.index}, attributes)


def grid_of(variables, **attributes):
    return series_of(variables, **attributes).expand_dims(
        latitude=[55.0, 55.5], longitude=[3.0, 3.5], axis=(1, 2)
    )


def in_each_form(folder, variables, notes=(), **attributes):
    """As a grid, a NetCDF series and a table. The table has the `notes`, and the others the `attributes`."""
    grid_of(variables, **attributes).to_netcdf(folder / "grid.nc")
    series = series_of(variables, **attributes)
    series.to_netcdf(folder / "series.nc")
    units = {name: series[name].attrs.get("units") for name in series}
    table = series.to_dataframe().rename(
        columns={name: f"{name} ({unit})" for name, unit in units.items() if unit}
    )
    (folder / "table.csv").write_text("".join(f"# {note}\n" for note in notes) + table.to_csv())
    return [folder / name for name in ("grid.nc", "series.nc", "table.csv")]

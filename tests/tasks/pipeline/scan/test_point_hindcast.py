"""A point hindcast as a table, and the directions of a site's storms."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

from evcore.core.findings import messages
from flows.cli.commands import app
from flows.site import study_series
from tasks.configuration import load_config
from tasks.pipeline.scan.inputs import scan_inputs
from tests.hindcasts import save, values_of, years_of_waves

KEYS = {"methods": ["annual-gumbel", "storms-gpd"], "contours": {"resamples": 0}}
CELL = years_of_waves(10, latitude=[55], longitude=[3])
TABLE = CELL.hs[:, 0, 0].to_series().astype(float).round(3).to_frame()


def test_tables_give_what_the_cell_gives_and_a_buoy_corrects_them(assess_values, tmp_path):
    TABLE[:"2004"].to_csv(tmp_path / "model 1.csv")
    TABLE["2005":].to_csv(tmp_path / "model 2.csv")
    (1.1 * TABLE["2003":]).to_csv(tmp_path / "buoy.csv")
    keys = KEYS | {"buoys": [{"name": "B", "files": tmp_path / "buoy.csv", "lat": 55, "lon": 3}]}
    expected, _ = assess_values([save(CELL, tmp_path / "cell.nc")], **keys)
    results, run = assess_values([tmp_path / "model *.csv"], **keys)
    assert_allclose(results.return_value, expected.return_value, rtol=1e-4)
    assert_allclose(results.return_value / results.return_value_raw, 1.1, rtol=0.01)
    assert "put at buoy B" in " ".join(messages(run.findings))


def test_init_takes_a_table_and_any_change_of_it_makes_a_new_run(tmp_path):
    table, config = tmp_path / "model.csv", tmp_path / "study.yaml"
    TABLE.assign(lat=55, lon=3, tm02=6.0, thq=10.0).to_csv(table)
    assert CliRunner().invoke(app, ["init", str(table), "-o", str(config)]).exit_code == 0
    config.write_text(config.read_text() + "sites: [{name: A, lat: 55, lon: 3}]\n")
    inputs = scan_inputs(load_config(config))
    assert (inputs.hindcast.grid.latitude.item(), inputs.covariates["period"].quantity.key) == (55, "tz")
    assert (inputs.left_out, scan_inputs(load_config(config)).key) == ((), inputs.key)
    TABLE.assign(lat=55, lon=3, tm02=6.0, thq=20.0).to_csv(table)
    assert scan_inputs(load_config(config)).key != inputs.key


@pytest.mark.parametrize(
    ("variable", "zero_is_missing", "is_kept"),
    [("hs", False, True), ("hs", None, False), ("wind_speed", True, False), ("wind_speed", None, True)],
)
def test_calms_count_as_the_key_says(tmp_path, variable, zero_is_missing, is_kept):
    is_calm = TABLE.hs < 1
    TABLE.hs.mask(is_calm, 0).rename(variable).to_csv(tmp_path / "model.csv")
    hindcast = {"files": tmp_path / "model.csv", "zero_is_missing": zero_is_missing}
    inputs = scan_inputs(
        load_config({"hindcast": hindcast, "variable": variable, "output": tmp_path / "out"})
    )
    assert (values_of(inputs.hindcast) == 0).sum() == is_kept * is_calm.sum()


def test_a_storm_without_a_direction_at_its_peak_takes_the_nearest(tmp_path, without_plots):
    direction = pd.Series(45.0 * (TABLE.index.month % 8), TABLE.index)
    is_peak = (TABLE.hs == TABLE.hs.rolling(3, center=True).max()) & (TABLE.hs > 3)
    TABLE.assign(mwd=direction.mask(is_peak | (TABLE.index.year == 2004))).to_csv(tmp_path / "buoy.csv")
    study_series(tmp_path / "buoy.csv", tmp_path / "site", KEYS)
    storms = pd.read_csv(tmp_path / "site" / "storms.csv", index_col="time", parse_dates=True)
    storms = storms[(storms.index.day > 2) & (storms.index.day < 28)]
    assert len(storms) > 30
    assert storms.direction.tolist() == pytest.approx(
        np.where(storms.index.year == 2004, np.nan, direction[storms.index]), nan_ok=True
    )


def test_init_writes_the_keys_that_its_refusals_ask_for(tmp_path):
    table, config = tmp_path / "model.csv", tmp_path / "study.yaml"
    notes = "# Times are local\n# Directions are going to\n"
    table.write_text(notes + TABLE.rename(columns={"hs": "model"}).assign(dir=10.0).to_csv())
    given = []
    for option, value in [
        ("--timezone", "+02:00"),
        ("--column", "hs=model"),
        ("--set", "direction_convention=to"),
    ]:
        result = CliRunner().invoke(app, ["init", str(table), "-o", str(config), *given])
        assert f"Here, use {option}" in str(result.exception)
        given += [option, value]
    assert CliRunner().invoke(app, ["init", str(table), "-o", str(config), *given]).exit_code == 0
    config.write_text(config.read_text() + "sites: [{name: A, lat: 55, lon: 3}]\n")
    inputs = scan_inputs(load_config(config))
    assert inputs.hindcast.timeline.start == "1999-12-31T22:00:00"
    assert set(values_of(inputs.covariates["direction"]).ravel()) == {190}

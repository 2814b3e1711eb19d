"""The study of one series, from its file to its folder."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from flows import InputError, study_series
from tests.hindcasts import plain_gumbel_levels, plain_storms

NAME = "=1+1 <b>$x$"
SETTINGS = {"name": NAME, "series": {"skip_checks": "spikes"}, "contours": {"resamples": 50}}


@pytest.fixture(scope="module")
def series(sea):
    return sea.isel(latitude=1, longitude=1, drop=True).to_dataframe().rename(columns={"mwd": "direction"})


@pytest.fixture(scope="module")
def folder(series, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    series.to_csv(folder / "series.csv")
    further = {"study": {"methods": ["seasonal-gumbel"]}}
    study_series([folder / "series.csv"], folder / "out", SETTINGS | further, depth_m=50)
    return folder / "out"


def table(folder, name, method=None):
    rows = pd.read_csv(folder / f"{name}.csv")
    return rows[rows["method"] == method] if method else rows


def test_return_values_and_storms_equal_plain_computations(series, folder):
    values = table(folder, "return_values").set_index(["return_period", "method"])["return_value"][50]
    assert_allclose(
        values[["annual-gumbel", "seasonal-gumbel"]], plain_gumbel_levels(series.hs, 6), rtol=1e-4
    )
    threshold = table(folder, "parameters", "storms-bayes")["threshold"].item()
    peaks = plain_storms(series.index, series.hs, threshold + 1e-4, pd.Timedelta("48h"))
    assert_allclose(table(folder, "storms")["hs"], [hs for _, hs in peaks], rtol=1e-5)


def test_the_largest_in_a_service_life_follows_the_annual_distribution(folder):
    (fitted,) = table(folder, "parameters", "annual-gumbel").itertuples()
    for row in table(folder, "service_life", "annual-gumbel").itertuples():
        years = row.service_life_years
        largest = stats.gumbel_r(fitted.location + fitted.scale * np.log(years), fitted.scale)
        assert_allclose([row.percentile_10, row.percentile_90], largest.ppf([0.1, 0.9]), rtol=1e-4)
        assert row.chance_above_50_year_value == pytest.approx(1 - 0.98**years, rel=1e-4)


def test_no_month_or_sector_exceeds_the_whole(folder):
    whole = table(folder, "return_values").set_index(["method", "return_period"])["return_value"]
    for name in ("months", "directions"):
        highest = table(folder, name).groupby(["method", "return_period"])["return_value"].max()
        assert (highest <= whole[highest.index] + 1e-4).all()
    sectors = table(folder, "directions").query("return_period == 50").set_index("direction")
    assert sectors["n_storms"].idxmax() in (225, 270, 315)


def test_the_workbook_holds_every_table_and_keeps_text_as_text(folder):
    workbook = openpyxl.load_workbook(folder / "site.xlsx")
    assert set(workbook.sheetnames) == {"about", *(path.stem for path in folder.glob("*.csv"))}
    assert (workbook["about"]["B2"].value, workbook["about"]["B2"].data_type) == (NAME, "s")
    sheet = pd.read_excel(folder / "site.xlsx", "contours")
    assert list(sheet)[:4] == ["model", "return_period", "hs", "period"]
    assert_allclose(sheet["hs"], table(folder, "contours")["hs"], rtol=1e-4)


def test_one_contour_one_range_and_one_wave_are_given_unless_more_are_named(
    series, folder, tmp_path, without_plots
):
    assert set(table(folder, "contours")["model"]) == {"headline"}
    basis = table(folder, "design_basis").query("part == 'all'")
    assert_allclose(basis[["tp_5", "tp_95"]], table(folder, "associated")[["percentile_5", "percentile_95"]])
    waves = table(folder, "individual_waves")
    assert_allclose(waves["value"], basis[["wave_height", "crest"]].to_numpy().T.ravel())
    series.to_csv(tmp_path / "series.csv")
    more = {"study": {"wave_ways": ["total probability", "design sea state"], "wave_laws": "rayleigh"}}
    named = study_series(tmp_path / "series.csv", tmp_path, SETTINGS | more, depth_m=50).open(
        "individual_waves"
    )
    assert named.groupby(["way", "quantity", "law"]).ngroups == 3 * 4
    pd.testing.assert_frame_equal(
        named.query("way == 'whole storms' and law != 'rayleigh'").reset_index(drop=True), waves
    )


def test_a_later_study_replaces_its_own_files_alone(series, tmp_path):
    quick = SETTINGS | {"methods": [{"name": "annual"}]}
    series.to_csv(tmp_path / "series.csv")
    study_series([tmp_path / "series.csv"], tmp_path, quick)
    assert (tmp_path / "contours.png").exists()
    series[["hs"]].to_csv(tmp_path / "series.csv")
    result = study_series([tmp_path / "series.csv"], tmp_path, quick)
    assert {path.name for path in tmp_path.iterdir()} == {*result.files, "series.csv", "study.json"}
    assert "contours.png" not in result.files
    assert json.loads((tmp_path / "study.json").read_text())["period_kind"] is None


def test_the_tail_model_tops_at_the_storm_value_by_the_chosen_definition(series, tmp_path):
    series.to_csv(tmp_path / "series.csv")
    keys = {"methods": [{"name": "storms", "sample": "storms"}], "return_period_definition": "recurrence"}
    keys["contours"] = {"models": ["tail"], "return_periods": [2, 50], "resamples": 0}
    study_series([tmp_path / "series.csv"], tmp_path, SETTINGS | keys)
    checks = table(tmp_path, "contour_checks")
    assert_allclose(checks["top_hs"], checks["return_value"], rtol=1e-4)


def test_bad_input_is_refused_and_writes_nothing(series, tmp_path):
    series[:30].to_csv(tmp_path / "short.csv")
    for config, message in [({}, "too short for any fit"), ({"contours": {"period": "te"}}, "no period te")]:
        with pytest.raises(InputError, match=message):
            study_series([tmp_path / "short.csv"], tmp_path / "out", config)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("files", "period_kind", "tables", "highest"),
    [
        ("point/nora10/NORA_test.txt", "tp", {"contours", "directions"}, 13.4),
        ("point/ec_benchmark/A.txt", "tz", {"contours", "individual_waves"}, 7.0994),
        ("point/ec_benchmark/D.txt", None, {"associated"}, 10.6687),
        ("buoy/ndbc_44005", "tp", {"contours", "directions"}, 11.57),
    ],
)
def test_real_series_need_no_configuration(
    shared_data, tmp_path, files, period_kind, tables, highest, request
):
    if "directions" not in tables:  # the others draw every plot
        request.getfixturevalue("without_plots")
    result = study_series([shared_data / files], tmp_path)
    assert {f"{name}.csv" for name in tables} <= set(result.files)
    assert json.loads((tmp_path / "study.json").read_text())["period_kind"] == period_kind
    assert table(tmp_path, "storms")["hs"].max() == pytest.approx(highest, abs=1e-3)
    values = [row["return_value"] for row in result.values]
    assert 0.9 * highest < np.median(values) < 1.4 * highest
    assert "highest_storms_implausible" not in [finding.code for finding in result.findings]

"""`stormatlas fit`, as a user types it."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from scipy import stats

import flows
from evcore import Method, Sample
from evcore.analysis.driver import Analysis
from evcore.core.return_periods import ReturnSpec

MAXIMA = np.random.default_rng(0).gumbel(7, 1, 40).round(3)


@pytest.fixture(autouse=True)
def table(tmp_path):
    pd.DataFrame({"year": range(1981, 2021), "hs": MAXIMA}).to_csv(tmp_path / "a.csv", index=False)


@pytest.fixture
def facts(command):
    def run(arguments):
        status, printed = command(f"fit --json {arguments}")
        assert status == 0, printed
        return json.loads(printed, parse_constant=pytest.fail)

    return run


@pytest.fixture
def coles(shared_data, tmp_path):
    shutil.copytree(shared_data / "coles", tmp_path, dirs_exist_ok=True)
    entries = json.loads((shared_data / "reference" / "coles.json").read_text())
    return {entry["id"]: entry["values"] for entry in entries}


def test_a_gumbel_fit_is_scipys(facts):
    found = facts("a.csv --column HS --distribution gumbel --return-period 50")
    law = stats.gumbel_r(*stats.gumbel_r.fit(MAXIMA))
    assert found["parameters"] == pytest.approx({"location": law.args[0], "scale": law.args[1], "shape": 0})
    assert (found["nll"], found["status"]) == (pytest.approx(-law.logpdf(MAXIMA).sum()), 0)
    (row,) = found["return_values"]
    assert row["lower"] < row["return_value"] < row["upper"]
    assert row["return_value"] == pytest.approx(law.ppf(0.98))


def test_missing_storms_count_beside_those_above_the_threshold(facts):
    options = "a.csv --column hs --distribution exponential --threshold 7 --years 10 --return-period 50"
    seen, whole = (facts(options + more)["return_values"][0] for more in ("", " --missing-storms 10"))
    excess = MAXIMA[MAXIMA > 7] - 7
    rise = excess.mean() * np.log(1 + 10 / excess.size)
    assert whole["return_value"] - seen["return_value"] == pytest.approx(rise, rel=1e-3)


def test_warnings_are_the_messages_of_findings(facts):
    found = facts("a.csv --column hs --estimator moments --return-period 1000")
    assert [each["code"] for each in found["findings"]] == ["short_record", "narrow_interval"]


def test_bootstrap_errors_of_moments_are_near_the_closed_form(facts):
    found = facts("a.csv --column hs --estimator moments")
    assert "run narrow" in found["findings"][-1]["message"]
    expected = found["parameters"]["scale"] * np.sqrt(1.1 / MAXIMA.size)
    assert found["interval"] == "bootstrap"
    assert found["standard_errors"]["scale"] == pytest.approx(expected, rel=0.35)


def test_the_text_and_the_plot(command, tmp_path):
    status, printed = command(
        "fit a.csv --column hs --distribution weibull3 --estimator goda --plot new/fit.png"
    )
    assert status == 0
    assert "weibull3 by goda, of 40 values" in printed
    assert imread(tmp_path / "new" / "fit.png").std() > 0.05


def test_peaks_without_a_duration_get_parameters_but_no_return_values(facts, tmp_path):
    pd.DataFrame({"hs": MAXIMA}).to_csv(tmp_path / "a.csv", index=False)
    found = facts("a.csv --distribution exponential --threshold 7")
    assert found["parameters"]["scale"] == pytest.approx(MAXIMA[MAXIMA > 7].mean() - 7)
    assert {row["return_value"] for row in found["return_values"]} == {None}
    assert "give --years" in found["findings"][0]["message"]


def test_a_table_as_a_european_spreadsheet_saves_it(facts, tmp_path):
    table = pd.read_csv(tmp_path / "a.csv").rename(columns={"hs": "Höhe"})
    table.to_csv(tmp_path / "b.csv", sep=";", decimal=",", index=False, encoding="cp1252")
    assert facts("b.csv --column Höhe") == facts("a.csv --column hs")


def test_a_mark_for_missing_values_is_refused_until_declared(command, facts, tmp_path):
    pd.DataFrame({"hs": [*MAXIMA, 999]}).to_csv(tmp_path / "b.csv", index=False)
    status, message = command("fit b.csv")
    assert (status, "--set missing=VALUE" in " ".join(message.split())) == (2, True)
    assert facts("b.csv --set missing=999")["nll"] == facts("a.csv --column hs")["nll"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("a.csv", "choose a column with --column: year, hs"),
        ("a.csv --column hz", "has no column 'hz'"),
        ("none.csv --column hs", "none.csv"),
        ("a.csv --column hs --distribution normal", "must be gumbel, gev"),
        ("a.csv --column hs --estimator goda", "estimator must be mle, lmoments, moments"),
        ("a.csv --column hs --distribution gpd", "needs --threshold"),
        ("a.csv --column hs --distribution gpd --threshold 10", "a fit needs 8"),
        ("a.csv --column hs --return-period 1.5", "1.5"),
        ("a.csv --column hs --plot fit.pdf", "PNG"),
    ],
)
def test_refusals(command, arguments, words):
    status, message = command(f"fit {arguments}")
    assert status == 2
    assert words in " ".join(message.split())


def test_daily_rain_over_a_threshold_matches_r(facts, coles):
    found = facts("rain.csv --column rain_mm --distribution gpd --threshold 30 --return-period 100")
    assert found["parameters"]["scale"] == pytest.approx(coles["rain.gpd.mle"]["scale"], rel=1e-3)
    level = found["return_values"][0]["return_value"]
    assert level == pytest.approx(coles["rain.gpd.rl100"]["level"], rel=2e-3)


@pytest.mark.parametrize("r", [1, 5, 10])
def test_venice_matches_r(facts, coles, r):
    columns = " ".join(f"--column r{rank + 1}" for rank in range(r))
    found = facts(f"venice.csv {columns} --distribution gev --return-period 100")
    expected = coles[f"venice.rlargest.r{r}"]
    for ours, theirs in [("location", "loc"), ("scale", "scale"), ("shape", "shape")]:
        assert found["parameters"][ours] == pytest.approx(expected[theirs], rel=1e-4)
        assert found["standard_errors"][ours] == pytest.approx(expected[f"se_{theirs}"], rel=0.01)
    assert (found["nll"], found["n_samples"]) == (pytest.approx(expected["nll"]), expected["n_values"])
    assert found["return_values"][0]["return_value"] == pytest.approx(expected["rl100"], rel=1e-4)


def test_the_fremantle_trend_matches_r(facts, coles):
    found = facts("fremantle.csv --column SeaLevel --distribution gev --trend Year --trend-year 1896")
    expected = coles["fremantle.gev_trend_year.mle"]
    for ours, theirs in [("location", "loc0"), ("trend", "loc1"), ("scale", "scale"), ("shape", "shape")]:
        assert found["parameters"][ours] == pytest.approx(expected[theirs], rel=1e-3)
        assert found["standard_errors"][ours] == pytest.approx(expected[f"se_{theirs}"], rel=0.01)
    assert found["nll"] == pytest.approx(expected["nll"])
    assert found["trend_p_value"] == pytest.approx(expected["lr_p"], rel=1e-4)


@pytest.mark.parametrize(("highest", "is_told"), [(MAXIMA.max(), False), (20, True)])
def test_a_fit_and_a_site_say_the_same_of_the_same_maxima(facts, tmp_path, without_plots, highest, is_told):
    maxima = np.where(MAXIMA.max() == MAXIMA, highest, MAXIMA)
    pd.DataFrame({"hs": maxima}).to_csv(tmp_path / "maxima.csv", index=False)
    days = pd.date_range("1981", "2020-12-31", name="time")
    series = pd.Series(np.random.default_rng(1).uniform(1, 3, days.size), days, name="hs")
    series[days.dayofyear == 20] = maxima
    series.to_csv(tmp_path / "series.csv")
    keys = {"methods": ["annual-gumbel"], "series": {"skip_checks": ["spikes"]}}
    site, fitted = flows.study_series(tmp_path / "series.csv", tmp_path / "site", keys), facts("maxima.csv")
    columns = ["return_period", "return_value", "lower", "upper"]
    pd.testing.assert_frame_equal(
        site.open()[columns], pd.DataFrame(fitted["return_values"]), check_dtype=False
    )
    codes = {finding["code"] for finding in fitted["findings"]}
    assert codes == {finding.code for finding in site.findings if finding.methods}
    assert ("highest_storms_implausible" in codes) == is_told


@pytest.mark.parametrize("per_year", [1, 12])
def test_sound_samples_are_seldom_told_that_their_highest_values_are_implausible(per_year):
    values = np.random.default_rng(0).gumbel(7, 1, (2000, 40))
    analysis = Analysis({"fit": Method()}, ReturnSpec(return_periods=(50,)))
    results, _ = analysis.fit_sample(Sample.of_maxima(values, per_year=per_year), -np.sort(-values))
    assert (results.highest_storms_p_value < 0.01).mean() < 0.01

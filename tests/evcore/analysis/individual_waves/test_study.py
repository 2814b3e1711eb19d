"""`individual_waves` on awkward and real records."""

import numpy as np
import pandas as pd
import pytest

from evcore.analysis.individual_waves.study import individual_waves
from evcore.analysis.method import Method, Threshold
from evcore.core.calendars import HOUR, durations, nominal_steps
from evcore.core.findings import messages
from evcore.extremes.model import Model
from evcore.waves import convert_period
from evcore.waves.laws import LAWS, WAYS
from tests.evcore.waves.simulation import CALENDAR, STEP, STORMS, Series, fit_of, median_tz, sea_states, study

SERIES = sea_states(20, 0)


def values(waves, ways=WAYS):
    return np.array([row.value for row in waves.rows if row.way in ways])


def says(waves, words):
    return any(words in warning for warning in messages(waves.findings))


@pytest.fixture(scope="module")
def plain():
    return study(SERIES)[0]


def test_a_sound_record_has_every_row_and_only_the_note_on_depth(plain):
    assert len(plain.rows) == len(WAYS) * len(LAWS) * 3
    assert (np.diff(values(plain).reshape(-1, 3)) > 0).all()
    assert not any(row.depth_limited or row.outside_fit for row in plain.rows)
    assert len(messages(plain.findings)) == 1
    assert says(plain, "deep water")
    assert values(study(SERIES, depth_m=5000)[0]) == pytest.approx(values(plain), rel=1e-5)


@pytest.mark.parametrize("kind", ["tp", "te", "tm"])
def test_the_kind_of_period_changes_nothing(plain, kind):
    design = convert_period(median_tz(study(SERIES)[1]), "tz", kind)
    series = SERIES._replace(tz=convert_period(SERIES.tz, "tz", kind))
    assert values(study(series, period_kind=kind, design_period=design)[0]) == pytest.approx(values(plain))


@pytest.mark.parametrize(
    "method",
    [
        Method(year_start_month=7),
        Method(sample="monthly", model=Model(seasonality="monthly")),
        Method(sample="weekly", model=Model(distribution="gev", seasonality="harmonic")),
        Method(sample="storms", model=Model(distribution="gpd", seasonality="harmonic")),
        Method(sample="storms", model=STORMS.model, threshold=Threshold("value", 7.5)),
        Method(sample="storms", model=STORMS.model, threshold=Threshold("percentile", 99)),
        Method(sample="storms", model=STORMS.model, separation_hours="auto"),
    ],
)
def test_every_method_keeps_the_wave_in_proportion_to_hs(method):
    waves, hs = study(SERIES, (50,), method)
    assert 1.66 < waves.row("sea-state maxima", "height", "forristall", 50).value / hs[0] < 1.73
    one_state, total, storms = (waves.row(way, "height", "forristall", 50).value for way in WAYS[1:])
    assert 1.03 * one_state < storms < total


@pytest.mark.parametrize("missing", [np.nan, 0.0, 99.0, 1.0])
def test_storms_without_periods_still_count(missing):
    whole = SERIES._replace(tz=median_tz(SERIES.hs))
    waves, _ = study(whole._replace(tz=np.where(whole.hs > 7, missing, whole.tz)))
    assert values(waves) == pytest.approx(values(study(whole)[0]), rel=1e-5)
    assert says(waves, "10 of the 10 highest storms")


def test_a_change_of_step_changes_nothing(plain):
    repeats = np.where(np.arange(SERIES.hs.size) < SERIES.hs.size // 2, 1, 3)
    seconds = np.repeat(STEP // repeats, repeats)
    hs, tz = np.repeat(SERIES.hs, repeats), np.repeat(SERIES.tz, repeats)
    waves, _ = study(Series(np.cumsum(seconds) - seconds, seconds, hs, tz))
    assert values(waves) == pytest.approx(values(plain), rel=0.005)


def test_missing_years_do_not_count_as_calm():
    half = SERIES.hs.size // 2
    gappy = SERIES._replace(hs=np.where(np.arange(2 * half) < half, SERIES.hs, np.nan))
    short = Series(*(each[:half] for each in SERIES))
    assert values(study(gappy)[0]) == pytest.approx(values(study(short)[0]))


def test_a_gap_at_the_peak_of_a_storm_is_reported():
    hs = SERIES.hs.copy()
    hs[SERIES.hs.argmax() :][:8] = np.nan
    assert says(study(SERIES._replace(hs=hs))[0], "gap near the peak in 1 of")


def test_flat_calms_are_valid_sea_states(plain):
    waves, _ = study(SERIES._replace(hs=np.where(SERIES.hs < 1, 0, SERIES.hs)))
    assert values(waves) == pytest.approx(values(plain), rel=1e-4)
    assert not says(waves, "no usable period")


def test_shallow_water_marks_rows_and_caps_nothing(plain):
    waves, _ = study(SERIES, depth_m=12)
    assert all(row.depth_limited for row in waves.rows)
    assert {row.law for row in waves.rows if row.outside_fit} == {law.name for law in LAWS[3:]}
    assert [r.value for r in waves.rows if r.quantity == "height"] == [
        r.value for r in plain.rows if r.quantity == "height"
    ]
    assert says(waves, "Breaking in 12 m")
    assert says(waves, "Ursell")


def test_only_the_rarer_wave_breaks_at_a_middling_depth():
    waves, _ = study(SERIES, depth_m=28)
    assert not waves.row("whole storms", "height", "forristall", 1).depth_limited
    assert waves.row("whole storms", "height", "forristall", 50).depth_limited


def test_a_steep_design_sea_is_marked():
    waves, _ = study(SERIES, (50,), design_hs=[12], design_period=[7.6])
    row = waves.row("design sea state", "crest", "forristall long-crested", 50)
    assert row.outside_fit
    assert row.depth_limited


def test_whole_storms_under_the_design_sea_state_are_reported():
    hs = study(SERIES)[1] * [1, 1, 1.3]
    waves, _ = study(SERIES, design_hs=hs, design_period=median_tz(hs))
    design, storms = (waves.row(way, "height", "forristall", 50).value for way in WAYS[::3])
    assert storms < 0.95 * design
    assert says(waves, "lower wave than the design sea state alone at the 50-year level")


def test_a_missing_design_sea_spoils_only_its_own_rows(plain):
    waves, _ = study(SERIES, design_period=[np.nan, 11, 12])
    missing = {(row.way, row.return_period) for row in waves.rows if np.isnan(row.value)}
    assert missing == {("design sea state", 1)}
    assert says(waves, "missing at the 1-year level")


def bare_study(series, method=STORMS, **options):
    options = {"return_periods": [50], "design_hs": [10], "design_period": [11]} | options
    is_a_record = series.times.size and series.times[0] < series.times[-1]
    options["hs_fit"] = fit_of(series if is_a_record else SERIES, method)
    return individual_waves(*series, period_kind="tz", calendar=CALENDAR, method=method, **options)


@pytest.mark.parametrize("method", [STORMS, Method()])
@pytest.mark.parametrize(
    "series",
    [
        Series(*(each[:0] for each in SERIES)),
        Series(*(each[:100] for each in SERIES)),
        SERIES._replace(tz=SERIES.tz * np.nan),
        SERIES._replace(hs=SERIES.hs * np.nan),
        SERIES._replace(hs=np.ones(SERIES.hs.size)),
    ],
    ids=["empty", "twelve days", "no period", "no Hs", "constant"],
)
def test_a_useless_record_gives_nan_and_a_warning(series, method):
    waves = bare_study(series, method)
    assert np.isnan(values(waves, WAYS[1:])).all()
    assert np.isfinite(values(waves, WAYS[:1])).all()
    assert says(waves, "whole storms are missing")


def test_senseless_arguments_are_refused():
    with pytest.raises(ValueError, match="times must rise"):
        bare_study(SERIES._replace(times=SERIES.times[::-1]))
    with pytest.raises(ValueError, match="one length"):
        bare_study(SERIES._replace(tz=SERIES.tz[1:]))
    with pytest.raises(ValueError, match="one a return period"):
        bare_study(SERIES, design_hs=[9, 10])
    with pytest.raises(ValueError, match="state_hours"):
        bare_study(SERIES, state_hours=3 * HOUR)


def read_buoy_a(folder):
    table = pd.concat(pd.read_csv(folder / "ec_benchmark" / name, sep=";") for name in ("A.txt", "Ar.txt"))
    return pd.to_datetime(table.iloc[:, 0], format="%Y-%m-%d-%H"), table.iloc[:, 1], table.iloc[:, 2]


def read_nora10(folder):
    table = pd.read_csv(folder / "nora10" / "NORA_test.txt", sep=r"\s+", skiprows=3)
    dates = pd.to_datetime({"year": table.YEAR, "month": table.M, "day": table.D, "hour": table.H})
    return dates, table.HS, convert_period(table.TP, "tp", "tz")


def read_typhoons(folder):
    table = pd.read_csv(next((folder / "metocean_api_csv").glob("*.csv")), comment="#")
    return pd.to_datetime(table.iloc[:, 0]), table.swh, convert_period(table.pp1d, "tp", "tz")


@pytest.mark.parametrize("read", [read_buoy_a, read_nora10, read_typhoons])
def test_real_seas_give_the_ratios_that_engineers_know(shared_data, read):
    dates, hs, tz = read(shared_data / "point")
    times = dates.to_numpy().astype("datetime64[s]").astype(np.int64)
    series = Series(times, durations(times, nominal_steps(times)), np.asarray(hs), np.asarray(tz))
    waves, (n_year_hs,) = study(series, (50,))
    height, crest = (
        {way: waves.row(way, quantity, law, 50).value / n_year_hs for way in WAYS}
        for quantity, law in [("height", "forristall"), ("crest", "forristall short-crested")]
    )
    assert 1.7 < height["whole storms"] < 2
    assert 1 < crest["whole storms"] < 1.25
    assert height["sea-state maxima"] < height["whole storms"] < height["total probability"]


@pytest.mark.parametrize(("days", "is_short"), [(3649.5, False), (3640, True)])
def test_ten_years_less_half_a_day_are_not_short_for_fifty(days, is_short):
    waves, _ = study(Series(*(column[: round(days * 24 * HOUR / STEP)] for column in SERIES)))
    assert ("short_record" in {each.code for each in waves.findings}) == is_short

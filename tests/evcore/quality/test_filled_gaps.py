"""Outages that someone has filled by interpolation."""

import numpy as np
import pandas as pd
import pytest

from evcore.core.quantities import WAVES
from evcore.quality.quality_control import interpolated, stuck
from tasks.configuration.observations import SeriesSettings
from tasks.observations.reading import read_series
from tests.evcore.bias.stations import noisy, sea

TIMES, HS = sea(2)


@pytest.mark.parametrize(
    ("days", "method", "decimals"),
    [(3, "linear", 2), (3, "linear", 9), (30, "linear", 1), (120, "linear", 2), (20, "pchip", 2)],
)
@pytest.mark.parametrize("start", [500, 2000, 3500])
def test_a_filled_outage_is_found_and_its_surroundings_stay(days, method, decimals, start):
    is_gap = (np.arange(HS.size) >= start) & (np.arange(HS.size) < start + 8 * days)
    measured = pd.Series(noisy(HS).round(min(decimals, 2))).mask(is_gap)
    filled = measured.interpolate(method).round(decimals).to_numpy()
    found = interpolated(TIMES / 3600, filled) | stuck(TIMES / 3600, filled, WAVES)  # a spline may level off
    assert found[is_gap].mean() > 0.95
    assert found[~is_gap].sum() <= 4


@pytest.mark.parametrize("every", [2, 8])
def test_a_record_that_is_interpolated_throughout_has_no_gaps(every):
    hours = np.arange(TIMES[-1] / 3600)
    assert not interpolated(hours, np.interp(hours, TIMES[::every] / 3600, HS[::every]).round(2)).any()


@pytest.mark.parametrize(
    ("files", "filled"),
    [
        ("point/nora10", 0),
        ("point/metocean_api_csv", 0),
        ("series/ww3_chile.csv.gz", 0),
        ("series/ndbc_44014.csv.gz", 0),
        ("point/resourcecode", 120),  # five days on a line, at the end of June 2015
    ],
)
def test_of_real_records_only_a_filled_one_loses_values(shared_data, files, filled):
    assert read_series(SeriesSettings(files=(shared_data / files,)), "hs").removed["interpolated"] == filled


@pytest.mark.parametrize("decimals", [1, 2])
def test_a_slow_swell_is_no_filled_gap_however_it_is_rounded(shared_data, decimals):
    hs = pd.read_csv(shared_data / "series/jrc_marshall_1.csv.gz")["hs"].dropna().round(decimals).to_numpy()
    assert interpolated(3.0 * np.arange(hs.size), hs).mean() < 1e-3

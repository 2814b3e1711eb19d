import numpy as np
import pandas as pd
import pytest
import xarray as xr

from evcore.extremes.sampling.sample import Sample
from evcore.joint import SeaStates
from evcore.short_term import Records


def test_missing_maxima_are_not_observed_years():
    sample = Sample.of_maxima([[1, np.nan, 3], [1, 2, 3]])
    assert sample.counts.tolist() == [2, 3]
    assert sample.years_observed == pytest.approx([2, 3])


def test_exceedance_is_strict():
    sample = Sample.of_peaks([1, 2, 3, 4], threshold=2, years=7)
    assert sample.counts.item() == 2
    assert sample.years_observed.item() == pytest.approx(7)


@pytest.mark.parametrize(
    ("values", "message"),
    [([], "got the shape"), (np.ones((2, 2, 2)), "a row a cell"), ([1, np.inf], "infinite")],
)
def test_bad_values_are_refused(values, message):
    with pytest.raises(ValueError, match=message):
        Sample.of_maxima(values)


@pytest.mark.parametrize(
    ("threshold", "years", "message"), [(1, 0, "years"), (1, np.inf, "years"), (np.nan, 1, "threshold")]
)
def test_bad_peaks_are_refused(threshold, years, message):
    with pytest.raises(ValueError, match=f"{message} must be"):
        Sample.of_peaks([1, 2], threshold=threshold, years=years)


def test_masked_values_are_missing():
    values = np.ma.masked_equal([1, 99, 3], 99)
    assert Sample.of_maxima(values).counts.item() == 2
    assert Sample.of_peaks([values, values], threshold=2, years=1).counts.tolist() == [1, 1]
    assert np.isnan(SeaStates(np.arange(3), values).columns(("hs",))).tolist() == [[False, True, False]]
    with pytest.raises(ValueError, match="gap at step 1"):
        Records.of([values], 1)


def test_dates_and_durations_are_not_taken_for_their_ticks():
    with pytest.raises(ValueError, match="plain numbers"):
        Sample.of_maxima([1, 2], dates=pd.date_range("2000", periods=2, freq="YS"))
    with pytest.raises(ValueError, match="plain numbers"):
        Records.of([[1, 2]], np.timedelta64(500, "ms"))


def test_years_are_not_taken_for_cells_or_for_one_year():
    maxima = xr.DataArray(np.ones((10, 3)), dims=("year", "station"))
    assert Sample.of_maxima(maxima.T).counts.tolist() == [10, 10, 10]
    assert Sample.of_largest(maxima.to_pandas()).counts.item() == 30
    with pytest.raises(ValueError, match="transpose"):
        Sample.of_maxima(maxima)
    with pytest.raises(ValueError, match="a row for each year"):
        Sample.of_largest(maxima[:, 0])

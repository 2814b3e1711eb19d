import numpy as np
import pytest

from evcore.sample import Sample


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

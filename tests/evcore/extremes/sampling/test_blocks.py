import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from evcore.core.calendars import DAY, Calendar
from evcore.core.status import Status
from evcore.extremes.sampling.block_maxima import block_sample, join_blocks, reduce_to_blocks
from tests.evcore.records import CALENDAR, blocks_of, sample_of


@pytest.fixture(scope="module")
def record():
    """Three cells, 3-hourly, with stretches of missing values and of missing rows."""
    generator = np.random.default_rng(0)
    times = pd.date_range("1999-03-10 06:00", "2005-11-20", freq="3h")
    values = generator.weibull(1.5, (times.size, 3))
    for start in generator.integers(times.size, size=40):
        values[start : start + generator.integers(400), generator.integers(3)] = np.nan
    frame = pd.DataFrame(values, times)
    return frame.drop(frame.loc["2002-01-20":"2002-03-05"].index)


def block_labels(times, block, year_start_month):
    if block == "annual":
        return times.year - (times.month < year_start_month)
    if block == "monthly":
        return times.year * 12 + times.month
    return times.year * 52 + np.minimum((times.day_of_year - 1) // 7, 51)


@pytest.mark.parametrize("min_coverage", [0, 0.8, 1])
@pytest.mark.parametrize(
    ("block", "start"),
    [("annual", 1), ("annual", 2), ("annual", 7), ("annual", 12), ("monthly", 1), ("weekly", 1)],
)
def test_maxima_and_coverage_match_pandas(record, block, start, min_coverage):
    whole = record.reindex(pd.date_range("1997", "2008", freq="3h"))
    groups = whole.groupby(block_labels(whole.index, block, start))
    expected = groups.max().where(groups.count().div(groups.size(), axis=0) >= min_coverage)
    sample = sample_of(record, block, min_coverage=min_coverage, year_start_month=start)
    for cell, values in enumerate(sample.flat_values):
        assert_array_equal(values[np.isfinite(values)], expected[cell].dropna())
    hours = 3 * record.groupby(record.index.month).count().to_numpy().T
    assert_allclose(sample.exposure.sum(axis=1), hours / 8766)


def test_maxima_carry_their_month(record):
    sample = sample_of(record, "monthly", min_coverage=0)
    highest = [np.nanmax(sample.values[0][sample.season[0] == month]) for month in range(12)]
    assert_array_equal(highest, record[0].groupby(record.index.month).max())


@pytest.mark.parametrize("division", ["monthly", "weekly"])
@pytest.mark.parametrize("seed", range(3))
def test_splitting_the_record_changes_nothing(record, division, seed):
    cuts = np.unique([1, *np.random.default_rng(seed).integers(1, len(record), 30)])
    whole, joined = blocks_of(record, division), blocks_of(record, division, cuts)
    assert_array_equal(joined.maximum, whole.maximum)
    assert_array_equal(joined.observed, whole.observed)


def test_a_change_of_step_keeps_full_coverage():
    times = pd.date_range("2000", "2001", freq="6h").union(
        pd.date_range("2001", "2001-12-31 23:00", freq="h")
    )
    assert sample_of(pd.Series(1.0, times), "monthly", min_coverage=1).counts.item() == 24


@pytest.mark.parametrize(("name", "days"), [("360_day", 360), ("noleap", 365)])
def test_other_calendars_have_whole_years(name, days):
    calendar, day = Calendar.named(name), np.arange(2 * days)
    stretch = (day[:, None].astype(np.float64), day * DAY, np.full(day.size, DAY), calendar, "monthly")
    months = join_blocks([reduce_to_blocks(*stretch)], "monthly", range(1970, 1972), 1)
    sample = block_sample(months, None, calendar, block="annual", min_coverage=1)
    assert sample.flat_values.tolist() == [[days - 1, 2 * days - 1]]
    assert sample.years_observed.item() == pytest.approx(2)


@pytest.mark.parametrize(("peak", "status"), [(9.09, 0), (9.11, Status.HIGH_BLOCK_DROPPED)])
def test_a_dropped_block_above_the_90th_percentile_is_flagged(peak, status):
    times = pd.date_range("2001", "2011-01-31", freq="D")
    series = pd.Series(np.where(times.year < 2011, times.year - 2000, peak), times)
    assert sample_of(series, "annual").status.item() == status


def test_land_has_no_maxima_and_no_time(record):
    sample = sample_of(record * np.nan, "annual", min_coverage=0)
    assert not np.any([sample.counts, sample.years_observed, sample.status])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"block": "daily"}, "annual, monthly or weekly"),
        ({"block": "weekly"}, "needs the weeks"),
        ({"block": "annual", "min_coverage": 80}, "share from 0 to 1"),
        ({"block": "annual", "year_start_month": 0}, "month from 1 to 12"),
    ],
)
def test_bad_options_are_refused(record, options, message):
    with pytest.raises(ValueError, match=message):
        block_sample(blocks_of(record, "monthly"), None, CALENDAR, **options)


def test_a_stretch_outside_the_years_is_refused(record):
    with pytest.raises(ValueError, match="outside the years 2010 to 2029"):
        join_blocks([blocks_of(record, "monthly")], "monthly", range(2010, 2030), 3)

import numpy as np
from numpy.testing import assert_array_equal

from evcore.core.calendars import HOUR, Calendar
from tasks.hindcast.timeline import Timeline


def timeline(*hours_by_file):
    return Timeline.of(Calendar(), [np.array(hours) * HOUR for hours in hours_by_file])


def test_a_changing_step_covers_all_the_time():
    for files in ([range(0, 300, 3), range(300, 400)], [[*range(0, 300, 3), *range(300, 400)]]):
        joined = timeline(*files)
        assert_array_equal(joined.seconds / HOUR, [3] * 100 + [1] * 100)
        assert "changes from 3 h to 1 h at 1970-01-13" in joined.step_findings()[0].message


def test_a_coarse_file_that_a_fine_one_overlaps_keeps_its_step():
    assert timeline(range(0, 600, 3), range(300, 700)).seconds.sum() == 700 * HOUR


def test_a_gap_is_not_observed():
    joined = timeline(range(100), range(500, 600))
    assert joined.seconds.sum() == 200 * HOUR
    assert "the longest gap is 400 h" in joined.gap_findings()[0].message


def test_interleaved_files_that_end_early_leave_gaps():
    joined = timeline(range(0, 2400, 24), range(6, 1200, 24), range(12, 2400, 24), range(18, 1200, 24))
    assert_array_equal(joined.seconds, 6 * HOUR)

"""A run on a variable whose values fall in a bin or two of the digests' histograms."""

import pytest

from evcore.core.errors import InputError
from evcore.core.status import Status
from tests.hindcasts import save, years_of_waves

PERCENTILE = {"name": "percentile", "sample": "storms", "threshold": {"percentile": 99}}


@pytest.fixture
def file(tmp_path):
    small = (0.001 * years_of_waves(12).hs.astype(float)).drop_attrs().assign_attrs(units="1")
    return save(small.to_dataset(name="strain"), tmp_path / "a.nc")


def test_what_the_bins_cannot_tell_is_missing(file, assess_values):
    methods = [PERCENTILE, {"name": "rate", "sample": "storms"}]
    results, run = assess_values(file, variable="strain", methods=methods, climate={"limits": [0.002]})
    by_percentile = results.sel({"method": "percentile"})
    assert (by_percentile.status & int(Status.TOO_FEW_SAMPLES)).all()
    for missing in (by_percentile.return_value, results.percentile_value, results.time_under_limit):
        assert missing.isnull().all()
    assert results.return_value.sel({"method": "rate"}).notnull().all()
    assert results["mean"].notnull().all()
    (told,) = [finding for finding in run.findings if finding.code == "values_too_small"]
    assert told.cells == results["mean"].size


def test_a_run_by_a_percentile_alone_is_refused(file, assess_values):
    with pytest.raises(InputError, match="A percentile cannot be told"):
        assess_values(file, variable="strain", methods=[PERCENTILE])

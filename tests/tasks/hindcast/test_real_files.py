import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from evcore.core.errors import InputError
from tasks.configuration import HindcastSettings
from tasks.hindcast.catalogue import unpack_all
from tasks.hindcast.inspection import inspect_hindcast, scan_unconfigured
from tasks.io.search import find_paths
from tests.hindcasts import values_of
from tests.inspecting import inspected


@pytest.mark.parametrize(
    ("folder", "pattern", "names", "step_hours"),
    [
        ("era5_newcds_caribbean_10y", "*.nc", ["swh"], 6),
        ("era5_oldcds_1cell_43y", "*.nc", ["swh"], 1),
        ("era5_newcds_wind_caribbean_10y", "*.nc", ["u100", "v100"], 6),
        ("era5_newcds_zip", "data_stream*.nc", ["swh"], 1),
        ("era5_oldcds_northsea", "*.nc", ["swh"], 1),
        ("cmems_northsea", "*.nc", ["VHM0"], 3),
    ],
)
def test_each_set_reads_as_xarray_reads_it(shared_data, tmp_path, folder, pattern, names, step_hours):
    folder = shared_data / "gridded" / folder
    files = [xr.load_dataset(path)[names] for path in folder.glob(pattern)]
    time = files[0][names[0]].dims[0]
    whole = xr.concat(files, time).sortby(time)
    expected = np.sqrt(sum(whole[name] ** 2 for name in names))

    stored, settings = unpack_all(find_paths([folder]), tmp_path), HindcastSettings(files=(folder,))
    _, hindcast = scan_unconfigured(stored, settings, None)
    assert_allclose(values_of(hindcast), expected, rtol=1e-6)
    facts, _ = inspect_hindcast(stored, settings, None)
    assert (facts["source_variables"], facts["step_hours"]) == (names, step_hours)
    assert [facts["start"], facts["end"]] == [str(whole[time].values[i])[:19] for i in (0, -1)]
    assert facts["n_valid"] == expected.count()
    assert facts["max"] == pytest.approx(float(expected.max()))


def test_a_file_without_waves_is_refused(shared_data, tmp_path):
    with pytest.raises(InputError, match=r"no variable holds hs\. Found: dpt"):
        inspected(shared_data / "gridded" / "ww3_depth_only")

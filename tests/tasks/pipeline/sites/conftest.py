import numpy as np
import pytest

from tests.hindcasts import years_of_waves


@pytest.fixture(scope="session")
def sea():
    """Twelve years with a peak period and a direction. The cell at lat 50, lon 1 is land."""
    data = years_of_waves(12, latitude=[50, 50.5, 51], longitude=[1, 1.5, 2])
    data.hs[:, 0, 0] = np.nan
    random = np.random.default_rng(1)
    scatter = (0.06 + 0.2 / (1 + data.hs)) * random.normal(size=data.hs.shape)
    period = ((3 + 11 * np.sqrt(data.hs / 9.81)) * np.exp(scatter)).round(2)
    direction = (270 + 50 * random.normal(size=data.hs.shape)).round() % 360 + 0 * data.hs
    data["tp"] = period.astype(np.float32).drop_attrs().assign_attrs(units="s")
    data["mwd"] = direction.astype(np.float32).drop_attrs().assign_attrs(units="degree")
    return data

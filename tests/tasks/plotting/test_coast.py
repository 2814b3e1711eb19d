import numpy as np
import pytest
from matplotlib.path import Path

from evcore.core.sphere import distance_km
from tasks.plotting.coast import trace_coast


def km_to_coast(lines, position):
    longitude, latitude = np.concatenate(lines).T
    return distance_km(latitude, longitude, position).min()


@pytest.mark.parametrize(
    ("bounds", "cape", "offshore", "km"),
    [
        ((6.5, 7.5, 57.5, 58.5), (57.982, 7.047), (57.6, 7.0), 2),  # Lindesnes
        ((-4, 9, 50, 62), (52.481, 1.763), (56, 3), 3),  # Lowestoft Ness
        ((353, 356, 49, 51), (50.066, -5.715), (49.3, -5.5), 2),  # Land's End
        ((175, 195, 60, 70), (66.079, -169.652), (61, -175), 5),  # Cape Dezhnev
        ((-180, 180, -90, 90), (-34.833, 20.0), (-45, 20), 50),  # Cape Agulhas
    ],
)
def test_the_coast_passes_known_capes_and_keeps_to_the_bounds(bounds, cape, offshore, km):
    lines = trace_coast(*bounds, 800).lines
    assert km_to_coast(lines, cape) < km
    assert km_to_coast(lines, offshore) > 10 * km
    points, (west, east, south, north) = np.concatenate(lines), bounds
    margin = (east - west) / 50
    assert (points >= (west - margin, south - margin)).all()
    assert (points <= (east + margin, north + margin)).all()


def test_the_open_ocean_has_no_coast():
    assert trace_coast(-40, -20, 48, 58, 800).lines == ()


def test_land_is_inside_the_rings():
    rings = [Path(ring) for ring in trace_coast(-4, 9, 50, 62, 400).land]
    london, dogger_bank = (-0.5, 51.6), (2, 54.7)
    assert [sum(ring.contains_point(point) for ring in rings) for point in (london, dogger_bank)] == [1, 0]


def test_bounds_in_the_wrong_order_are_refused():
    with pytest.raises(ValueError, match="west to east"):
        trace_coast(170, -170, 0, 10, 800)

"""Direct-sampling contours, against a closed form and by drawing from their model."""

import numpy as np
import pytest
from matplotlib.path import Path
from scipy import stats

from evcore import joint
from evcore.joint.conditionals import ConditionalLaw
from evcore.joint.contours import is_outside


class Normal:
    def from_normal(self, u):
        return 20 + 2 * u

    def to_normal(self, x):
        return (x - 20) / 2


def test_gaussian_pairs_have_the_ellipse_of_iform():
    law = ConditionalLaw(lambda u, x, _: 30 + 0.5 * x[0] + u, lambda t, x, _: t - 30 - 0.5 * x[0], {})
    fitted = joint.JointFit(("hs", "period"), Normal(), (law,))
    direct, iform = (joint.contour(fitted, 20, state_hours=3, kind=kind) for kind in ("direct", "iform"))
    for name in fitted.variables:
        assert direct.points[name] == pytest.approx(iform.points[name], abs=0.02)
    assert direct.outside_share == pytest.approx(np.exp(-(iform.beta**2) / 2), rel=0.03)


@pytest.fixture(scope="module")
def record():
    random, time = np.random.default_rng(0), np.arange("2000", "2010", 3, dtype="datetime64[h]")
    hs = 0.3 + 2.2 * random.weibull(1.5, time.size)
    states = joint.SeaStates(
        time, hs, (5 + 3 * np.sqrt(hs)) * random.lognormal(0, 0.1, hs.size), "tp", state_hours=3
    )
    return states, joint.fit_joint(states, "omae2020")


def test_each_tangent_has_the_wanted_probability_beyond_it(record):
    fitted = record[1]
    line = joint.contour(fitted, 0.5, state_hours=3, kind="direct")
    sample = fitted.from_normal(np.random.default_rng(1).normal(size=(2, 1_000_000)))
    corners, expected = np.array(list(line.points.values())), 1e6 * stats.norm.sf(line.beta)
    for normal in np.array([[1, 0], [1, 1], [0, 1], [1, -0.5]]):
        assert np.sum(normal @ sample > (normal @ corners).max()) == pytest.approx(expected, rel=0.15)
    check = joint.check_contour(line, fitted, joint.SeaStates(np.arange(10**6) * 10_800, *sample, "tp"))
    assert check.outside == pytest.approx(check.expected, rel=0.05)


def test_points_outside_are_those_of_matplotlib():
    random, angles = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 50, endpoint=False)
    line, points = (
        random.uniform(0.5, 2, 50) * [np.cos(angles), np.sin(angles)],
        random.normal(size=(2, 3000)),
    )
    assert (is_outside(line, points) != Path(line.T).contains_points(points.T)).all()


def test_it_has_no_band(record):
    with pytest.raises(ValueError, match="not by direct sampling"):
        joint.contour_band(record[0], "omae2020", [1], state_hours=3, kind="direct")

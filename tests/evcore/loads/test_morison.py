import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from evcore.loads import Sea, Tube, jonswap, morison_loads

HEIGHT, PERIOD, DEPTH, DENSITY = 6.0, 9.0, 30.0, 1025.0


def pile(x=0.0, y=0.0, **keys):
    return Tube((x, y, -DEPTH), (x, y, 5), diameter=1.5, **keys)


def current(speed=1.0):
    return Sea.regular(1e-12, PERIOD, depth_m=DEPTH, current=speed)


def test_a_pile_in_a_regular_wave_has_the_closed_form():
    sea, omega, a = Sea.regular(HEIGHT, PERIOD, depth_m=DEPTH), 2 * np.pi / PERIOD, HEIGHT / 2
    k = brentq(lambda k: 9.81 * k * np.tanh(k * DEPTH) - omega**2, 1e-4, 1)
    kd, phase = k * DEPTH, omega * sea.times
    inertia = -2 * DENSITY * np.pi * 1.5**2 / 4 * a * omega**2 / k * np.sin(phase)
    drag = DENSITY * 1.5 / 2 * (a * omega / np.sinh(kd)) ** 2 * np.cos(phase) * np.abs(np.cos(phase))
    force = inertia + drag * (DEPTH / 2 + np.sinh(2 * kd) / (4 * k))
    moment = inertia * (DEPTH - np.tanh(kd / 2) / k) + drag * (
        DEPTH**2 / 4 + DEPTH * np.sinh(2 * kd) / (4 * k) - (np.cosh(2 * kd) - 1) / (8 * k**2)
    )
    loads = morison_loads([pile()], sea, about=(0, 0, -DEPTH))
    assert_allclose(loads.force, np.outer(force, [1, 0, 0]), atol=1e-6 * force.max())
    assert_allclose(loads.moment, np.outer(moment, [0, 1, 0]), atol=1e-6 * moment.max())


def test_an_inclined_tube_feels_only_the_flow_across_it():
    force = morison_loads([Tube((0, 0, -20), (10, 0, -10), diameter=1)], current(2)).force[0]
    assert_allclose(force, DENSITY / 2 * 2 * np.sqrt(200) * np.array([1, 0, -1]) / np.sqrt(2), atol=1e-6)


def test_turning_the_frame_with_the_waves_turns_the_force():
    sea = Sea.regular(HEIGHT, PERIOD, depth_m=DEPTH)
    along = morison_loads([pile(), pile(12, 0)], sea).force
    turned = morison_loads([pile(), pile(0, 12)], sea, heading=90).force
    assert_allclose(turned[:, 1], along[:, 0], atol=1e-3)


@pytest.mark.parametrize("speed", [1, -1])
def test_a_pile_shelters_the_one_behind_it_and_not_the_one_beside_it(speed):
    alone = morison_loads([pile()], current(speed)).force[0, 0]
    deficit = np.sqrt(1.5 / (15 + 4 * 1.5))
    for other, keys, share in [
        (pile(15), {"shielding": True}, (1 - deficit) ** 2),
        (pile(15), {}, 1),
        (pile(0, 15), {"shielding": True}, 1),
    ]:
        both = morison_loads([pile(), other], current(speed), **keys).force[0, 0]
        assert both == pytest.approx(alone * (1 + share))


def test_a_gamma_of_1_is_bretschneiders_spectrum():
    f = np.linspace(0.05, 0.35, 30)
    assert_allclose(
        jonswap(f, 4, 10, 1), 5 / 16 * 4**2 * 0.1**4 / f**5 * np.exp(-1.25 * (0.1 / f) ** 4), 0.006
    )


def test_an_irregular_sea_has_its_height_and_its_surface_moves_with_the_water():
    sea = Sea.irregular(5, 10, duration=40_000, step=0.1, depth_m=40)
    assert 4 * sea.elevation().std() == pytest.approx(5, rel=0.03)
    velocity, acceleration = sea.kinematics(7, 0)
    assert_allclose(np.gradient(sea.elevation(7), 0.1)[1:-1], velocity[1:-1, 2], atol=0.02)
    assert_allclose(np.gradient(velocity, 0.1, axis=0)[1:-1], acceleration[1:-1], atol=0.04)


def test_a_frame_out_of_the_water_is_refused():
    with pytest.raises(ValueError, match="no tube lies in the water"):
        morison_loads([Tube((0, 0, 0), (0, 0, 30), diameter=1)], current())


def test_a_moment_is_about_a_point_and_not_a_height():
    with pytest.raises(ValueError, match="about is a point"):
        morison_loads([pile()], current(), about=-DEPTH)

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import gamma as gamma_function

from evcore.waves import breaking_height, convert_period, wavenumber


def moment(order, gamma):
    def density(f):
        peak = np.exp(-((f - 1) ** 2) / (2 * (0.07 if f <= 1 else 0.09) ** 2))
        return f ** (order - 5) * np.exp(-1.25 / f**4) * gamma**peak

    return sum(quad(density, *span)[0] for span in [(0.2, 1), (1, 2), (2, np.inf)])


@pytest.mark.parametrize("gamma", [1, 2, 3.3, 5, 7])
def test_periods_follow_the_spectrum(gamma):
    m = {order: moment(order, gamma) for order in (-1, 0, 1, 2)}
    assert convert_period(1, "tp", "te", gamma) == pytest.approx(m[-1] / m[0], rel=1e-5)
    assert convert_period(1, "tp", "tm", gamma) == pytest.approx(m[0] / m[1], rel=3e-3)
    assert convert_period(1, "tp", "tz", gamma) == pytest.approx(np.sqrt(m[0] / m[2]), rel=3e-3)


def test_energy_period_of_pierson_moskowitz():
    assert convert_period(1, "tp", "te", 1) == pytest.approx(gamma_function(1.25) / 1.25**0.25, rel=1e-5)


@pytest.mark.parametrize("depth", [0.5, 10, 100, 5000])
def test_wavenumber_solves_the_dispersion_relation(depth):
    period = np.geomspace(0.5, 40, 200)
    k = wavenumber(period, depth)
    np.testing.assert_allclose(9.81 * k * np.tanh(k * depth), (2 * np.pi / period) ** 2, rtol=1e-12)


def test_breaking_heights_by_hand():
    # A wave of 10 s is 156.13 m long in deep water, and 121.24 m in 20 m.
    assert breaking_height(10) == pytest.approx(0.142 * 156.13, rel=1e-4)
    assert breaking_height(10, 20) == pytest.approx(0.142 * 121.24**2 / 156.13, rel=1e-4)
    assert breaking_height(15, 5) == pytest.approx(3.9)


def test_refuses_unknown_periods_and_spectra():
    with pytest.raises(ValueError, match="period_kind"):
        convert_period(10, "t13", "tz")
    with pytest.raises(ValueError, match="gamma from 1 to 7"):
        convert_period(10, "tp", "tz", 12)


@pytest.mark.parametrize("function", [wavenumber, breaking_height])
def test_an_infinite_depth_is_deep_and_no_depth_is_refused(function):
    assert function(10, np.inf) == function(10)
    for depth in (-20, 0, np.nan):
        with pytest.raises(ValueError, match="depth_m is metres above 0"):
            function(10, depth)


@pytest.mark.parametrize("function", [wavenumber, breaking_height])
def test_depths_may_be_an_array(function):
    expected = [function(10, 10), function(10, 30), np.nan]
    np.testing.assert_allclose(function(10, np.array([10, 30, np.nan])), expected)

from dataclasses import replace

import numpy as np
import pytest

from evcore.joint import SeaStates, StormTail, contour, contour_band, fit_joint
from tests.evcore.joint.climates import OMAE


def long_side(points, hs):
    """The longest period at this Hs."""
    heights, periods = np.array(list(points))[:, :180]
    return np.interp(hs, heights[::-1], periods[::-1])


def test_bands_hold_the_true_contour_as_often_as_they_say():
    held = []
    for seed in range(60):
        states = OMAE.states(12_000, seed, years=12)
        band = contour_band(states, "omae2020", [10], state_hours=3, confidence=0.8, resamples=50, seed=seed)
        inner, outer = (list(edge.points.values()) for edge in band[10])
        truth = OMAE.contour(band[10][0].beta)
        top = inner[0][0] < truth[0, 0] < outer[0][0]
        held.append([top, long_side(inner, 6) < long_side(truth, 6) < long_side(outer, 6)])
    assert np.mean(held, axis=0) == pytest.approx(0.8, abs=0.13)  # 2.5 standard errors


def test_bands_are_seeded_and_lie_either_side_of_the_contour():
    states = OMAE.states(30_000, 0, years=10)
    first, again = (contour_band(states, "dnv", [1, 50], state_hours=3, resamples=40, seed=1) for _ in "ab")
    for years, (inner, outer) in first.items():
        np.testing.assert_array_equal(outer.points["period"], again[years][1].points["period"])
        line = contour(fit_joint(states, "dnv"), years, state_hours=3)
        for response in (lambda h, t: h, lambda h, t: t, lambda h, t: h / t**2):
            assert inner.maximise(response)[1] < line.maximise(response)[1] < outer.maximise(response)[1]


def test_whole_years_are_resampled_and_not_sea_states():
    one = OMAE.states(2_000, 0)
    years = np.repeat(np.arange(6), 2_000)
    same = SeaStates(np.arange(12_000), np.tile(one.hs, 6), np.tile(one.period, 6), year=years)
    inner, outer = contour_band(same, "omae2020", [50], state_hours=1, resamples=20)[50]
    assert inner.points["hs"] == pytest.approx(outer.points["hs"])


def test_the_tails_band_has_the_uncertainty_of_the_storms():
    states, tail = OMAE.states(40_000, 0, years=20), StormTail(8, 5, 0.9, 0)
    band = contour_band(states, "tail", [1, 100], state_hours=1, resamples=50, tail=tail)
    widths = [outer.points["hs"][0] - inner.points["hs"][0] for inner, outer in band.values()]
    assert 0.1 < widths[0] < widths[1] / 3
    assert band[100][0].points["hs"][0] < tail.level(np.array(0.01)) < band[100][1].points["hs"][0]


def test_too_few_years_are_refused_also_with_stray_days_of_others():
    states = OMAE.states(3_000, 0, years=3)
    stray = np.concatenate([np.arange(1960, 1965), states.year[5:]])
    for short in (states, replace(states, year=stray)):
        with pytest.raises(ValueError, match="needs 5; the record has 3"):
            contour_band(short, "omae2020", [50], state_hours=1)

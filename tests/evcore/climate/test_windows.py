"""Weather windows against a plain walk through every hour."""

import numpy as np
import pytest

from evcore.climate.statistics import Windows

CALM, ROUGH, PARTLY_ROUGH, UNKNOWN = range(4)


def plain(hourly, starts, weights, duration, shares):
    """`hourly` has a state for every hour, and UNKNOWN in gaps and after the end."""

    def verdict(hour):
        span = hourly[hour : hour + duration]
        return "closed" if {ROUGH, PARTLY_ROUGH} & set(span) else "unknown" if UNKNOWN in span else "open"

    trials = []
    for start, weight in zip(starts, weights, strict=True):
        if set(hourly[start : start + duration]) <= {CALM, ROUGH}:
            hour = start
            while verdict(hour) == "closed":
                hour += 1
            trials.append((hour - start, verdict(hour) == "open", weight))
    if not trials:
        return np.nan, [np.nan] * len(shares)
    chance = sum(w for wait, opens, w in trials if opens and wait == 0) / sum(w for *_, w in trials)
    survival, found = 1.0, {}
    for hours in sorted({wait for wait, *_ in trials}):
        opened = sum(w for wait, opens, w in trials if wait == hours and opens)
        survival *= 1 - opened / sum(w for wait, _, w in trials if wait >= hours)
        for share in shares:
            if 1 - survival >= share - 1e-9:
                found.setdefault(share, hours)
    return chance, [found.get(share, np.nan) for share in shares]


@pytest.mark.parametrize("seed", range(40))
def test_windows_and_waits_are_those_of_a_plain_walk(seed):
    random = np.random.default_rng(seed)
    hours = np.repeat(random.choice([1, 3], 4), 100)
    times = np.cumsum(hours) - hours
    state = np.repeat(random.choice([CALM, ROUGH], 80, p=[0.7, 0.3]), 5)
    lacks = random.random(state.size) < random.choice([0, 0.03])
    state = np.where(lacks, np.where(state == ROUGH, PARTLY_ROUGH, UNKNOWN), state)
    kept = np.repeat(random.random(200) > random.choice([0, 0.02, 0.1]), 2)
    times, hours, state = times[kept], hours[kept], state[kept]
    duration, chosen = int(random.choice([1, 5, 12, 30])), random.random(state.size) < 0.7
    hourly = np.full(times[-1] + 100, UNKNOWN)
    for start, length, own in zip(times, hours, state, strict=True):
        hourly[start : start + length] = own

    found = Windows.of(
        3600 * times, 3600 * hours, np.isin(state, [ROUGH, PARTLY_ROUGH]), state <= ROUGH, 3600 * duration
    )
    chance, waits = plain(hourly.tolist(), times[chosen], hours[chosen], duration, [0.5, 0.9])
    np.testing.assert_allclose(found.chance(chosen), chance)
    np.testing.assert_array_equal(found.waits(chosen, np.array([0.5, 0.9])) / 3600, waits)


def test_a_gap_between_two_calms_is_no_window():
    times = 3600 * np.r_[0:10, 11:21]
    found = Windows.of(times, np.full(20, 3600), np.zeros(20, bool), np.ones(20, bool), 12 * 3600)
    assert np.isnan(found.chance(np.ones(20, bool)))

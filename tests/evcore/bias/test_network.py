"""The bias over a region: kriging, ranks, which buoys stand for the sea, and directions."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from evcore.bias.correction import COMPASS, direction_factors
from evcore.bias.kriging import BODY, KINDS, TAIL, Kriging, Readings, Spread, likeliest_kinds
from evcore.bias.network import Network, judge_stations
from evcore.bias.pairs import Pairs, meets_a_ceiling
from evcore.bias.stations import SETTINGS, Station
from evcore.core.calendars import DAY
from tests.evcore.bias.stations import along_a_line, corrected, noisy, quantiles, sea, station

TIMES, HS = sea(5)
STORM = np.array([[15.0]])


def reading(measure, **options):
    return station(Pairs(TIMES, HS, measure(HS) if callable(measure) else measure * HS), **options)


def factors(correction, level=15.0):
    return correction.apply(np.full((len(correction.curves), 1), level))[:, 0] / level


def errors(correction, level=15.0):
    value = np.full((len(correction.curves), 1), level)
    return correction.widen(value, value, value, 0.95)[2][:, 0] / level


def readings(values, km, prior=BODY, noise=0.01):
    n = len(values)
    return Readings(np.array(values), noise**2 * np.eye(n), np.arange(n), along_a_line(km, km), prior)


def test_kriging_gives_the_best_guess_and_its_variance_in_simulated_seas():
    km, spread = np.array([0, 150, 900, 60, 400, 3000.0]), Spread(0.12, 0.04, 0.02, 300)
    apart = np.abs(km[:, None] - km)
    of_sea = 0.12**2 * (1 - apart / 8000) ** 4 * (1 + apart / 2000) + 0.04**2 * np.exp(-apart / 300)
    random = np.random.default_rng(0)
    truth = random.multivariate_normal(np.zeros(6), of_sea, 100_000)
    seen = truth[:, :3] + np.hypot(0.02, 0.01) * random.normal(size=(len(truth), 3))
    distances = along_a_line(km[3:], km[:3])
    kriging = Kriging(spread, readings([0, 0, 0], km[:3]).covariance(spread))
    weights, variance = kriging.at(distances, distances.reach())
    assert_allclose(weights, np.linalg.lstsq(seen, truth[:, 3:])[0].T, atol=0.02)
    assert_allclose(variance, (seen @ weights.T - truth[:, 3:]).var(axis=0), rtol=0.02)


@pytest.mark.parametrize("local", [0.015, 0.06])
def test_many_buoys_tell_how_much_the_bias_varies(local):
    random = np.random.default_rng(1)
    km = np.sort(random.uniform(0, 3000, 60))
    spread = Spread(0.12, local, 0.01, 300)
    values = random.multivariate_normal(np.zeros(60), readings(km, km).covariance(spread))
    assert readings(values, km).spread().local == pytest.approx(local, rel=0.35)
    assert 0.02 < readings(values[:1], km[:1]).spread().local < 0.035


@pytest.mark.parametrize("seed", range(8))
def test_the_search_finds_the_buoys_that_the_likeliest_of_all_judgements_keeps(seed):
    random = np.random.default_rng(seed)
    km, settings = random.uniform(0, 600, 3), random.choice(["offshore", "coastal", "displaced"], 3)
    values = random.normal(0.1, 0.04, (2, 3)) - random.choice([0, 0, 0.35, 0.7], (2, 3)) * [[1], [0.5]]
    parts = [readings(values[0], km), readings(values[1], km, TAIL)]

    def plainly(kinds):
        if not all(
            KINDS[k].body[0] <= body <= KINDS[k].body[1] for k, body in zip(kinds, values[0], strict=True)
        ):
            return -np.inf
        total = sum(
            np.log(KINDS[k].odds[SETTINGS.index(setting)]) for k, setting in zip(kinds, settings, strict=True)
        )
        for i, part in enumerate(parts):
            shift, own = [KINDS[k].shift[i] for k in kinds], np.diag([KINDS[k].deviation[i] for k in kinds])
            laws = (multivariate_normal(shift, part.covariance(s) + own**2) for s in part.prior.spreads)
            total += logsumexp(part.prior.log_chances + [law.logpdf(part.values) for law in laws])
        return total

    best = max(product(range(len(KINDS)), repeat=3), key=plainly)
    assert_array_equal(likeliest_kinds(parts, settings, np.zeros(3, bool)) == 0, np.equal(best, 0))


def test_one_buoy_corrects_its_ocean_and_leaves_another_alone():
    correction = corrected([reading(1.15)], [0], HS, [0, 100, 200, 400, 3000, 9000])
    found, doubt = factors(correction), errors(correction)
    assert_allclose(found[:4], 1.15, atol=0.015)
    assert 1.03 < found[4] < 1.08
    assert found[5] == 1
    assert (np.diff(doubt) > 0).all()
    assert doubt[0] > 0.01
    assert 0.12 < doubt[5] < 0.25


def test_a_radius_limits_the_reach_of_each_buoy():
    km = [0, 100, 150, 200, 1000]
    alone = factors(corrected([reading(1.2)], [0], HS, km, radius_km=200))
    assert_allclose(alone, [1.2, 1.2, 1.2**0.5, 1, 1], atol=0.02)
    assert_array_equal(alone[3:], 1)
    with_a_far_one = factors(corrected([reading(1.2), reading(1.1)], [0, 1000], HS, km, radius_km=200))
    assert_allclose(with_a_far_one, [*alone[:4], 1.1], atol=0.01)


def test_the_correction_is_carried_by_rank_and_not_by_height():
    def measure(hs):
        return hs * (1 + 0.15 * np.tanh(hs / np.quantile(hs, 0.99)) ** 4)

    lower = 0.4 * HS**1.1
    correction = corrected([reading(measure)], [0], np.column_stack([HS, lower]), [100, 100])
    shares = [0.5, 0.9, 0.99, 0.999]
    raw = np.quantile([HS, lower], shares, axis=1).T
    found = correction.apply(raw) / raw
    assert_allclose(found[1], found[0], atol=0.002)
    assert_allclose(found[0], np.quantile(measure(HS), shares) / raw[0], atol=0.02)


@pytest.mark.parametrize("seed", range(12))
def test_every_cell_s_curve_rises_and_calms_do_not_touch_storms(seed):
    random = np.random.default_rng(seed)
    calm = np.maximum(HS - np.quantile(HS, random.uniform(0, 0.3)), 0)
    stations = [station(Pairs(TIMES, calm, noisy(1.1 * calm + 0.3, seed, 0.02)), seasonal=True)]
    stations += [reading(lambda hs: hs ** random.uniform(0.8, 1.2))]
    cells = np.column_stack([HS, np.minimum(HS, 2.5), HS.round(), 0.01 * HS, calm, 0 * HS + 1, 9 * HS])
    correction = corrected(stations, [0, 300], cells, random.uniform(-300, 600, 7))
    for curves in (correction.curves, correction.seasons):
        assert (np.diff(curves) > 0).all()
        assert (curves[..., 0] == 0).all()
    top = cells.max(axis=0)[:, None]
    assert_allclose(np.log(correction.apply(top) / top), 0, atol=0.6)


def test_a_short_overlap_counts_for_less_and_leaves_more_doubt():
    pairs = Pairs(TIMES, noisy(HS / 1.15), HS)
    whole, brief = (
        corrected(
            [Station.of(pairs[days * DAY > TIMES], quantiles(pairs.model)[0], (0, 0))], [0], pairs.model, [0]
        )
        for days in (2000, 40)
    )
    assert errors(brief) > 1.3 * errors(whole)
    assert brief.weight < whole.weight


def capped(hs):
    return np.minimum(hs, np.quantile(hs, 0.95) + 0.1 * (hs - np.quantile(hs, 0.95)))


@pytest.mark.parametrize(
    ("measures", "setting", "expected"),
    [
        ([1.15], "displaced", "sea"),
        ([1.35], "coastal", "sea"),
        ([0.85], "coastal", "sea"),
        ([0.8], "displaced", "sheltered"),
        ([0.7], "coastal", "sheltered"),
        ([0.68], "offshore", "sheltered"),
        ([capped], "coastal", "shallow"),
        ([1.65], "offshore", "exposed"),
        ([1.55], "displaced", "exposed"),
        ([0.5, 0.5], "coastal", "sheltered sheltered"),
        ([0.75] * 4, "coastal", "sea sea sea sea"),
        ([1.12, 1.15, 0.85, 1.1, 1.13], "coastal", "sea sea sheltered sea sea"),
        ([1.12, 0.6, 0.6, 1.1, capped], "offshore", "sea sheltered sheltered sea shallow"),
    ],
)
def test_a_buoy_that_stands_for_its_own_place_is_told(measures, setting, expected):
    stations = [replace(reading(each, setting=setting), instrument=i) for i, each in enumerate(measures)]
    distances = along_a_line(*[100 * np.arange(len(stations))] * 2)
    assert judge_stations(stations, distances) == expected.split()
    assert set(judge_stations([replace(each, is_trusted=True) for each in stations], distances)) == {"sea"}


def test_seas_that_land_parts_keep_opposite_biases():
    stations = [reading(1.14), replace(reading(0.87), instrument=1)]
    distances = along_a_line([0, 100], [0, 100])._replace(detour=np.array([[0, 400.0], [400, 0]]))
    assert judge_stations(stations, distances) == ["sea", "sea"]
    correction = Network.of(stations, distances).correction(quantiles(np.c_[HS, HS]), distances)
    assert_allclose(factors(correction), [1.14, 0.87], atol=0.015)


def test_without_a_station_nothing_changes_but_the_doubt():
    correction = corrected([], [], HS, [0])
    assert_array_equal(correction.apply(STORM), STORM)
    assert 0.12 < errors(correction) < 0.25


def swinging(seed, size):
    """Waves from the west, which the hindcast has `size` too low from 315 degrees and too high from 225."""
    directions = 270 + 25 * np.log(sea(5, seed + 50)[1] / np.exp(0.6)) / 0.4
    truth = np.exp(size * np.sin(np.radians(2 * (directions - 270))))
    return Pairs(TIMES, HS, noisy(HS * truth, seed)), directions % 360


@pytest.mark.parametrize("size", [0, 0.1])
@pytest.mark.parametrize("seed", range(3))
def test_a_bias_by_direction_is_found_where_waves_come_from_and_none_is_invented(seed, size):
    logs, shares = direction_factors(*swinging(seed, size))
    usual = np.abs(COMPASS - 270) <= 45
    assert_allclose(logs[usual], size * np.sin(np.radians(2 * (COMPASS[usual] - 270))), atol=0.02)
    assert abs(logs[COMPASS == 90]) < 0.01
    assert shares[usual].sum() > 0.9


def test_too_few_directions_give_no_factors():
    pairs, directions = swinging(0, 0.1)
    assert direction_factors(pairs, np.where(TIMES < 40 * DAY, directions, np.nan)) is None


@pytest.mark.parametrize(("setting", "far_off"), [("offshore", 1), ("coastal", 0)])
def test_a_bias_by_direction_beside_land_stays_there(setting, far_off):
    pairs, directions = swinging(0, 0.1)
    own = replace(station(pairs, setting=setting), by_direction=direction_factors(pairs, directions))
    correction = corrected([own], [0], HS, [20, 200])
    turned = np.array([correction.turn_series(cell, HS, directions) / HS for cell in (0, 1)])
    swing = np.log(
        turned[:, np.abs(directions - 315) < 5].mean(1) / turned[:, np.abs(directions - 225) < 5].mean(1)
    )
    assert_allclose(swing, [0.2, 0.2 * far_off], atol=0.03)
    assert_allclose(np.sort(HS * turned), [np.sort(HS)] * 2)


@pytest.mark.parametrize("seed", range(5))
def test_storms_that_end_at_one_height_meet_a_ceiling(seed):
    times, hs = sea(5, seed)
    model = noisy(0.9 * hs, seed)
    assert not meets_a_ceiling(Pairs(times, model, hs))
    assert meets_a_ceiling(Pairs(times, model, np.minimum(hs, np.quantile(hs, 0.997))))
    assert not meets_a_ceiling(Pairs(times, np.minimum(model, 4.5), np.minimum(hs, 5)))

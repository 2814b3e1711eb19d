"""Pairs, quantile maps, and their use on a digest."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from evcore import Method, Model, Threshold
from evcore.analysis.cells import of_summary
from evcore.analysis.summary import Summary
from evcore.bias.pairs import Pairs, Scores, pair_up
from evcore.bias.quantile_mapping import fit_transfer, held_out
from evcore.bias.stations import body_and_tail
from evcore.core.calendars import HOUR, Calendar
from evcore.core.return_periods import ReturnSpec
from evcore.core.sphere import distance_km
from tests.evcore.bias.stations import corrected, noisy, sea, station

FORMS = ["quantile", "linear", "power"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(30))
def test_a_map_rises_and_is_finite_for_any_input(form, seed):
    random = np.random.default_rng(seed)
    times, truth = sea(random.choice([0.04, 0.3, 2]), seed)
    model = noisy(
        random.uniform(0.5, 2) * truth ** random.uniform(0.5, 1.5) + random.uniform(0, 2),
        seed,
        random.choice([0, 0.1, 1]),
    )
    model, truth = (values.round(random.choice([1, 2, 8])) for values in (model, truth))
    model[random.integers(model.size)] = random.choice([0, 29])
    transfer = fit_transfer(Pairs(times, model, truth), form=form, seasonal=True)
    values = np.concatenate([[-1e30, -1, 0], np.geomspace(1e-9, 1e30, 4000)])
    for mapped in [transfer(values), *(transfer(values, month) for month in (0, 3, 6, 9))]:
        assert np.isfinite(mapped).all()
        assert (np.diff(mapped) > 0).all()
        assert mapped[2] == 0
    assert np.isnan(transfer(np.nan))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(5))
def test_a_map_is_near_the_identity_where_model_and_buoy_agree(form, seed):
    times, truth = sea(5, seed)
    values = np.linspace(1, 2 * truth.max(), 200)
    assert_allclose(fit_transfer(Pairs(times, truth, truth), form=form)(values), values, rtol=1e-9)
    both_noisy = Pairs(times, noisy(truth, 1, 0.05), noisy(truth, 2, 0.05).round(1))
    assert_allclose(fit_transfer(both_noisy, form=form)(values), values, rtol=0.025)


@pytest.mark.parametrize(
    ("form", "true", "within"),
    [
        ("quantile", lambda x: 1.2 * x, 1e-9),
        ("linear", lambda x: 0.3 + 1.1 * x, 1e-9),
        ("power", lambda x: 0.9 * x**1.15, 2e-3),
    ],
)
def test_each_form_recovers_its_own_law(form, true, within):
    times, model = sea()
    values = np.linspace(1, 20, 50)
    assert_allclose(
        fit_transfer(Pairs(times, model, true(model)), form=form)(values), true(values), rtol=within
    )


def test_a_spike_counts_for_no_more_than_one_more_high_value():
    times, truth = sea(5)
    curves = [
        fit_transfer(Pairs(times, truth, np.where(times == times[77], spike, truth))).curve
        for spike in (truth.max(), 29)
    ]
    assert_array_equal(*curves)


def test_seasons_get_their_own_maps_if_they_have_the_data():
    times, model = sea()
    month = pd.to_datetime(times, unit="s").month.to_numpy()
    pairs = Pairs(times, model, model * np.where(np.isin(month, [12, 1, 2]), 1.3, 1))[
        (month < 6) | (month > 8)
    ]
    transfer = fit_transfer(pairs, seasonal=True)
    assert_allclose(
        transfer(np.full(12, 5.0), np.arange(12)), [6.5] * 2 + [5] * 3 + [transfer(5)] * 3 + [5] * 3 + [6.5]
    )


def test_held_out_values_do_not_see_their_own_observations():
    times, model = sea()
    pairs = Pairs(times, model, model)
    own = pairs.blocks == pairs.blocks[500]
    corrected = held_out(
        replace(pairs, observed=np.where(own, 2 * model, model)), form="quantile", seasonal=False
    )
    assert_allclose(corrected[own], model[own])
    assert not np.allclose(corrected, model)


def test_pairs_that_say_nothing_are_refused():
    with pytest.raises(ValueError, match="pairs that vary"):
        fit_transfer(Pairs(np.arange(500), np.ones(500), np.arange(500.0)))


def test_pairing_averages_over_the_models_step():
    times, steps, model = np.arange(5) * 6 * HOUR, np.full(5, 6 * HOUR), np.array([1, 2, np.nan, 4, 5])
    hours = np.array([3, 4, 5, 6, 7, 8, 9, 12, 20.5, 23.5])
    pairs = pair_up(
        times, steps, model, (hours * HOUR).astype(int), np.array([9, 1, 1, 4, 1, 1, 3, 7, 8, 6.0])
    )
    # Hours 3 and 9 count half. Hour 3 alone is too far from hour 0, and 20.5 from 18.
    assert (pairs.time.tolist(), pairs.model.tolist(), pairs.observed.tolist()) == (
        [6 * HOUR, 24 * HOUR],
        [2, 5],
        [14 / 6, 6],
    )


def test_scores_by_hand():
    observed = np.arange(1.0, 102)
    scores = Scores.of(observed + np.resize([1, 3], 101), observed)
    assert [scores.bias, scores.rmse, scores.scatter_index] == pytest.approx(
        [2, np.sqrt(5), 1 / 51], rel=0.01
    )
    assert Scores.of(observed - 0.5, observed).upper_quantile_error == pytest.approx(0.5)


def test_distances():
    assert distance_km([0, 90, 0], [179.5, 7, -179.5], (0, 180.5)) == pytest.approx(
        [111.195, 10007.5, 0], abs=0.05
    )


@pytest.fixture(scope="module")
def stations():
    times, truth = sea()
    models = noisy(0.9 * truth**0.9), noisy(1.1 * truth, 1)
    return [station(Pairs(times, model, truth)) for model in models]


METHODS = [
    Method(model=Model(distribution="gev"), year_start_month=7),
    Method(sample="monthly", model=Model(seasonality="monthly")),
    Method(sample="weekly", model=Model(distribution="gev", seasonality="harmonic")),
    *(
        Method(sample="storms", model=Model(distribution="gpd"), threshold=threshold)
        for threshold in (Threshold(), Threshold("value", 5), Threshold("auto"))
    ),
]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(2))
def test_correcting_the_digest_equals_correcting_the_series(stations, method, seed):
    times, values = sea(12, seed + 1, columns=4)
    values[np.random.default_rng(seed).random(values.shape) < 0.05] = np.nan
    network = corrected(stations, [0, 110], values, [0, 55, 270, 1000], radius_km=200)
    spec, keys = ReturnSpec(return_periods=(1, 50)), np.arange(4)
    summary = Summary.of(values, times, Calendar(), method)
    ours, _ = of_summary(replace(summary, correction=network), method, spec, keys)
    first, _ = of_summary(
        Summary.of(network.apply(values.T).T, times, Calendar(), method), method, spec, keys
    )
    raw, _ = of_summary(summary, method, spec, keys)
    for name in first.keys() - {"return_value_lower", "return_value_upper", "fit_p_value"}:
        assert_allclose(ours[name], first[name], rtol=2e-4, atol=2e-5, err_msg=name)
    assert_array_equal(ours["return_value_raw"], raw["return_value"])
    assert (ours["return_value_upper"] > first["return_value_upper"]).all()
    assert (ours["return_value_lower"] < first["return_value_lower"]).all()
    for name in raw.keys() - {"return_value_lower", "return_value_upper"}:  # the last cell is out of reach
        assert_allclose(ours[name][3], raw[name][3], rtol=1e-12, err_msg=name)


def test_rounding_is_still_seen_through_a_correction(stations):
    times, values = sea(12, columns=120)
    method = Method(sample="storms", model=Model(distribution="exponential"), interval="delta")
    correction = corrected(stations, [0, 110], values, np.zeros(120))
    exact, rounded = (
        of_summary(
            replace(Summary.of(v, times, Calendar(), method), correction=correction),
            method,
            ReturnSpec(return_periods=(50,)),
            np.arange(120),
        )[0]
        for v in (values, (values * 4).round() / 4)
    )
    assert rounded["return_value"].mean() == pytest.approx(exact["return_value"].mean(), rel=0.01)
    assert (rounded["fit_p_value"] < 0.05).mean() < 0.15


@pytest.mark.parametrize("method", [METHODS[0], METHODS[3]])
def test_seasonal_maps_act_on_their_own_months(method):
    times, values = sea(12, 3, columns=1)
    factor = np.where(np.isin(pd.to_datetime(times, unit="s").month, [12, 1, 2]), 1.3, 0.95)
    here = corrected(
        [station(Pairs(times, values[:, 0], values[:, 0] * factor), seasonal=True)], [0], values, [0]
    )
    ours = replace(Summary.of(values, times, Calendar(), method), correction=here).sample(method)
    first = Summary.of(values * factor[:, None] ** here.weight, times, Calendar(), method).sample(method)
    top = [np.sort(sample.values[np.isfinite(sample.values)])[-10:] for sample in (ours, first)]
    assert_allclose(*top, rtol=1e-6)


def test_resampling_gives_the_error_of_repeated_deployments():
    estimates, errors = [], []
    for seed in range(40):
        times, truth = sea(2, seed)
        noise = signal.lfilter([0.05], [1, -0.8], np.random.default_rng([seed, 1]).normal(size=truth.size))
        fitted = station(Pairs(times, 0.9 * truth * np.exp(noise), truth))
        estimates.append(body_and_tail(fitted.log_factors))
        errors.append(fitted.resampled.std(axis=1))
    assert np.mean(errors, axis=0) == pytest.approx(np.std(estimates, axis=0), rel=0.3)


def test_the_order_of_pairs_changes_nothing():
    times, model = sea()
    columns, values = (times, model, noisy(model**1.1)), np.array([2.0, 6.0, 12.0])
    backwards = Pairs(*(column[::-1] for column in columns))
    assert_array_equal(fit_transfer(backwards)(values), fit_transfer(Pairs(*columns))(values))


@pytest.mark.parametrize("time", [[1_600_000_000 * 10**9], [np.nan], np.array(["NaT"], "datetime64[ns]")])
def test_times_that_are_no_seconds_are_refused(time):
    with pytest.raises(ValueError, match="seconds since 1970"):
        Pairs(time, [1.0], [1.0])

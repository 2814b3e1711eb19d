import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from benchmarks import processes
from evcore.core.findings import messages
from evcore.core.status import NoAnswer
from evcore.extremes.acer import Rates, highest_before
from evcore.short_term import (
    RecordOptions,
    Records,
    analyse_records,
    find_peaks,
    fit_peaks,
    last_change_of_slope,
)
from evcore.short_term.maximum import Hermite

QUICK = RecordOptions(estimators=())


def test_the_kinds_of_peaks_by_hand():
    records = Records.of([[-2, 3, 1, 2, -3, -1, -2, 4, 4, -6]], 1)
    assert find_peaks(records)[0].tolist() == [3, 4]
    assert find_peaks(records, "local")[0].tolist() == [3, 2, -1, 4]
    assert find_peaks(records, "blocks", block=2)[0].tolist() == [3, 2, -1, 4, 4]


def test_the_change_of_slope_is_found_where_the_tail_changes():
    hazard = np.random.default_rng(0).exponential(size=20_000)
    peaks = np.where(hazard < 3, np.sqrt(3 * hazard), 3 + 2 * (hazard - 3))
    assert last_change_of_slope(peaks) == pytest.approx(3, abs=0.35)
    assert last_change_of_slope(hazard) == pytest.approx(np.log(2), abs=0.03)


@pytest.mark.parametrize("estimator", ["evolutionary", "mle", "moments"])
@pytest.mark.parametrize(
    ("distribution", "law", "keys"),
    [
        ("weibull2", stats.weibull_min(1.7, 0, 3), {}),
        ("weibull2", stats.weibull_min(1.7, 5, 3), {"threshold": 7, "origin": 5}),
        ("weibull3", stats.weibull_min(2.2, 1, 3), {}),
        ("gpd", stats.genpareto(0.1, 0, 2), {"threshold": 1}),
    ],
)
def test_a_fit_gives_the_values_of_a_known_law(distribution, law, keys, estimator):
    fit = fit_peaks(law.isf((np.arange(5000) + 0.5) / 5000), distribution, estimator, **keys)
    assert_allclose(fit.exceeded_with([0.03, 0.01, 0.001]), law.isf([0.03, 0.01, 0.001]), rtol=0.01)
    assert fit.r2 > 0.999


def test_evolution_is_seeded_and_finds_the_least_sum_of_squares():
    peaks = processes.two_populations(1000, 1)
    fits = [fit_peaks(peaks, "weibull2", name) for name in ("evolutionary", "evolutionary", "mle", "moments")]
    assert fits[0].sse == fits[1].sse < min(fits[2].sse, fits[3].sse)
    _, scale, shape = fits[0].mixture.parameters.values()
    quantiles = stats.weibull_min(shape, 0, scale).ppf((np.arange(1, 1001) - 0.44) / 1000.12)
    assert fits[0].sse == pytest.approx(np.sum((np.sort(peaks) - quantiles) ** 2))


@pytest.mark.parametrize("order", [1, 2, 5])
def test_acer_counts_as_a_plain_loop_does(order):
    values, levels = np.random.default_rng(0).normal(size=300).round(1), np.array([0, 0.5, 1.25])
    rates = Rates.of(
        order, levels, values, highest_before(values, order), np.zeros(300, int), np.array([300])
    )
    plain = np.array(
        [
            sum(
                x > level and (values[max(i - order + 1, 0) : i] <= level).all() for i, x in enumerate(values)
            )
            for level in levels
        ]
    )
    assert rates.total.tolist() == plain.tolist()
    assert_allclose(rates.band[1], (plain + 1.96 * np.sqrt(plain)) / 300)


def test_hermite_has_the_moments_asked_for():
    model = Hermite.matching(0.6, 5)
    moments = [stats.norm.expect(lambda z, n=n: model(z) ** n) for n in range(1, 5)]
    assert_allclose(moments, [0, 1, 0.6, 5], atol=1e-6)


@pytest.mark.parametrize(("skewness", "kurtosis"), [(0, 2.2), (1.5, 3.5)])
def test_hermite_refuses_what_no_rising_cubic_has(skewness, kurtosis):
    with pytest.raises(NoAnswer, match="outside its range"):
        Hermite.matching(skewness, kurtosis)


def test_a_method_out_of_its_range_leaves_the_others():
    found = analyse_records(Records.of([np.tanh(processes.gaussian("JONSWAP", 0))], 0.25), QUICK)
    assert np.isnan(found.maxima["hermite"].most_probable)
    assert "outside its range" in messages(found.maxima["hermite"].findings)[0]
    assert found.maxima["hermite"].findings[0].code == "no_value"
    assert found.maxima["acer"].most_probable == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda x: [np.minimum(x, 2)], "saturated"),
        (lambda x: [np.where(np.arange(x.size) == 99, 30, x)], "spike"),
        (lambda x: [x + np.linspace(0, 2, x.size)], "drift"),
        (lambda x: [x, 2 * x], "records differ"),
        (lambda x: [x[::8]], "between the steps"),
    ],
)
def test_a_doubtful_record_is_flagged(spoil, words):
    found = analyse_records(Records.of(spoil(processes.gaussian("JONSWAP", 0)), 0.25), QUICK)
    assert any(words in warning for warning in messages(found.findings))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_headline_does_not_ignore_a_few_slams(sign):
    signal = processes.gaussian("JONSWAP", 1).copy()
    options = RecordOptions(estimators=(), minima=sign < 0)
    assert analyse_records(Records.of([sign * signal], 0.25), options).headline.method == "acer"
    signal[[5000, 25_000]] = [8, 7]
    found = analyse_records(Records.of([sign * signal], 0.25), options)
    assert "most extreme peak a chance" in messages(found.maxima["acer"].findings)[-1]
    assert found.headline.probability_of_passing(sign * 8) > 1e-3

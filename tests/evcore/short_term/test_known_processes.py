"""The methods against Rice's formula, long simulations and known populations."""

from typing import get_args

import numpy as np
import pytest
from scipy import stats

from benchmarks import processes
from evcore.core.findings import messages
from evcore.short_term import RecordOptions, Records, analyse_records, fit_peaks, last_change_of_slope
from evcore.short_term.fits import PeakEstimator


@pytest.fixture(scope="module")
def gaussian():
    return analyse_records(processes.records(0, 20), RecordOptions(estimators=get_args(PeakEstimator)))


def errors(analysis, truth):
    return {name: each.most_probable / truth - 1 for name, each in analysis.maxima.items()}


def test_every_method_is_within_5_percent_of_rice(gaussian):
    found = errors(gaussian, processes.rice("JONSWAP"))
    assert found == pytest.approx(dict.fromkeys(found, 0), abs=0.05)
    assert len(found) == 15
    assert not messages(gaussian.findings)


@pytest.mark.parametrize("spectrum", ["narrow", "flat"])
def test_whatever_the_spectrum(spectrum):
    found = errors(analyse_records(processes.records(0, 20, spectrum)), processes.rice(spectrum))
    assert found == pytest.approx(dict.fromkeys(found, 0), abs=0.05)


def test_quantiles_and_probabilities_follow_rice_too(gaussian):
    level = processes.rice("JONSWAP", -np.log(0.9))
    for maximum in gaussian.maxima.values():
        own = maximum.quantile(0.9).item()
        if maximum.parameters.get("shape", 0) < 0:  # a GPD gives a Rayleigh tail an end
            assert maximum.most_probable < own < level
        else:
            assert own == pytest.approx(level, rel=0.05), maximum.method
        assert maximum.probability_of_passing(own) == pytest.approx(0.1, rel=1e-5)


def test_the_expected_maximum_of_a_gumbel_line(gaussian):
    line = gaussian.maxima["gumbel-paper"]
    assert line.expected == pytest.approx(stats.gumbel_r.mean(line.most_probable, line.parameters["scale"]))


def test_a_longer_duration_from_one_record():
    found = analyse_records(processes.records(0, 1), RecordOptions(duration=4 * processes.DURATION))
    assert found.maxima["hermite"].most_probable == pytest.approx(processes.rice("JONSWAP", 1 / 4), rel=0.1)


@pytest.mark.parametrize("response", ["cubic", "drag and inertia"])
def test_hermite_and_acer_agree_with_a_long_simulation(response):
    truth, error = processes.simulated(response, 400)
    sets = (processes.records(first, 20, response=response) for first in range(0, 100, 20))
    found = [analyse_records(each, RecordOptions(estimators=())).maxima for each in sets]
    for name in ("hermite", "acer"):
        values = [each[name].most_probable for each in found]
        assert np.mean(values) == pytest.approx(truth, abs=2 * np.hypot(error, stats.sem(values))), name


def test_pure_drag_is_no_cubic_so_hermite_runs_high_and_says_so():
    found = analyse_records(processes.records(0, 60, response="drag alone"), RecordOptions(estimators=()))
    truth, error = processes.simulated("drag alone", 400)
    assert found.maxima["acer"].most_probable == pytest.approx(truth, abs=2 * error)
    assert found.maxima["hermite"].most_probable > truth
    assert "overstates" in messages(found.maxima["hermite"].findings)[0]


def test_the_mixture_and_the_gpd_recover_what_one_weibull_misses():
    peaks, truth = processes.two_populations(20_000, 0), processes.two_populations_level(0.001)

    def error(distribution, **keys):
        return fit_peaks(peaks, distribution, **keys).exceeded_with(0.001).item() / truth - 1

    assert abs(error("mixed-weibull")) < 0.05
    assert abs(error("gpd", threshold=last_change_of_slope(peaks))) < 0.05
    assert max(error("weibull2"), error("weibull3")) < -0.1


def test_minima_mirror_maxima_in_any_unit():
    records = processes.records(0, 2, response="cubic")
    mirrored = Records.of([500 - 1e4 * signal for signal in records.signals], processes.STEP)
    up, down = analyse_records(records), analyse_records(mirrored, RecordOptions(minima=True))
    for name, maximum in up.maxima.items():
        assert (500 - down.maxima[name].most_probable) / 1e4 == pytest.approx(maximum.most_probable, rel=0.01)
    assert down.maxima["acer"].probability_of_passing(500 - 7e4) == pytest.approx(
        up.maxima["acer"].probability_of_passing(7), rel=1e-3
    )

"""`python -m tests.evcore.analysis.test_sectors` prints the errors that docs/waves.md gives."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.stats import genpareto

from evcore.analysis.method import Method
from evcore.analysis.sectors import sector_of, sector_return_values
from evcore.analysis.summary import Summary
from evcore.core.calendars import Calendar
from evcore.core.return_periods import intensities
from evcore.estimation.fitted import return_levels
from evcore.estimation.fitting import fit
from evcore.estimation.model import Model
from evcore.sampling.exposure import storm_weights
from evcore.sampling.sample import Sample

THRESHOLD = 4.0
EVEN = np.full(4, 1.25), np.ones(4)  # storms a year, and scales
DOMINANT = np.array([3.0, 0.8, 0.4, 0.8]), np.array([1.5, 0.8, 0.5, 1.0])


def storms(climate, years, seed, shape=0.0):
    rng = np.random.default_rng(seed)
    rates, scales = climate
    sector = np.repeat(np.arange(4), rng.poisson(rates * years))
    peaks = THRESHOLD + genpareto.rvs(shape, scale=scales[sector], random_state=rng)
    return peaks, (90 * sector + rng.uniform(-45, 45, sector.size)) % 360


def split(peaks, directions, years, periods=(10, 100), **options):
    fitted = fit(Sample.of_peaks(peaks, threshold=THRESHOLD, years=years), Model(distribution="gpd"))
    weights = np.full(peaks.size, 1 / years)
    options = {"threshold": THRESHOLD, "n_sectors": 4} | options
    return sector_return_values(peaks, directions, weights, fitted, periods, **options)


def errors(climate, years, n_records, shape=0.0):
    """Of the 100-year values, as (record, sector)."""
    rates, scales = climate
    truth = THRESHOLD + genpareto.isf(intensities(100) / rates, shape, scale=scales)
    found = [split(*storms(climate, years, seed, shape), years).values[:, 1] for seed in range(n_records)]
    return np.array(found) / truth - 1


def test_long_records_give_each_sector_its_own_law():
    assert np.abs(errors(EVEN, 2000, 10).mean(axis=0)).max() < 0.02
    assert np.abs(errors(DOMINANT, 2000, 10).mean(axis=0)[1:]).max() < 0.02


def test_a_dominant_sector_has_the_error_of_the_all_direction_fit_and_no_more():
    rates, scales = DOMINANT
    whole = brentq(lambda x: np.sum(rates * np.exp((THRESHOLD - x) / scales)) - intensities(100)[0], 4, 40)
    found = [split(*storms(DOMINANT, 2000, seed), 2000, n_sectors=1).values[0, 1] for seed in range(10)]
    assert errors(DOMINANT, 2000, 10)[:, 0] == pytest.approx(np.array(found) / whole - 1, abs=0.005)


def test_sectors_are_centred_on_north():
    assert sector_of([0, 360, 337.5, 22.4, -10, 22.5, 337.4, -90], 8).tolist() == [0, 0, 0, 0, 0, 1, 7, 6]


def test_storms_across_north_make_one_sector_with_the_whole_value():
    peaks, _ = storms(EVEN, 30, 0)
    sectors = split(peaks, np.resize([350.0, 10.0], peaks.size), 30, n_sectors=8)
    assert sectors.n_storms.tolist() == [peaks.size] + [0] * 7
    assert sectors.values[0] == pytest.approx(split(peaks, peaks * 0, 30, n_sectors=1).values[0])
    assert np.isnan(sectors.values[1:]).all()
    assert sectors.notes[0] == ""
    assert all("too few storms" in note for note in sectors.notes[1:])


def test_equal_risk_values_are_those_of_a_longer_return_period():
    sectors = split(*storms(DOMINANT, 50, 1), 50, (25, 100), definition="recurrence")
    assert sectors.equal_risk_values[:, 0] == pytest.approx(sectors.values[:, 1])


def test_no_value_is_given_under_the_threshold():
    sectors = split(*storms(DOMINANT, 100, 2), 100, (1, 10))
    assert np.isnan(sectors.values[:, 0]).tolist() == [False, True, True, True]
    assert (sectors.values[:, 1] > THRESHOLD).all()
    assert "under the storm threshold" in sectors.notes[2]


def test_weights_set_the_rates():
    peaks = np.tile(storms(EVEN, 20, 3)[0], 2)
    directions, weights = (np.repeat(pair, peaks.size // 2) for pair in ([0, 180], [0.01, 0.04]))
    fitted = fit(Sample.of_peaks(peaks, threshold=THRESHOLD, years=40), Model(distribution="gpd"))
    found = sector_return_values(peaks, directions, weights, fitted, [50], threshold=THRESHOLD, n_sectors=2)
    assert found.values[:, 0] == pytest.approx(return_levels(fitted, intensities(50) / [0.2, 0.8])[0])


def test_unknown_directions_are_shared_out_or_refused():
    peaks, directions = storms(DOMINANT, 2000, 4)
    whole = split(peaks, directions, 2000)
    directions[::4], directions[peaks.argmax()] = np.nan, 999
    some = split(peaks, directions, 2000)
    assert some.values == pytest.approx(whole.values, rel=0.03)
    assert "among the highest" in some.warnings[0]
    directions[1::2] = np.nan
    most = split(peaks, directions, 2000)
    assert np.isnan(most.values).all()
    assert "have a direction" in most.notes[0]


def test_a_rare_but_violent_sector_is_not_passed_over():
    peaks, _ = storms(EVEN, 30, 5)
    sectors = split(peaks, np.where(peaks == peaks.max(), 180, 0), 30)
    assert np.isnan(sectors.values[2]).all()
    assert "180 degrees has too few storms" in sectors.warnings[0]


def test_a_peak_that_its_sector_cannot_explain_is_reported():
    peaks, directions = storms(DOMINANT, 200, 6)
    directions[peaks.argmax()] = 180
    assert any("180 degrees had a peak" in each for each in split(peaks, directions, 200).warnings)


@pytest.mark.parametrize("n_sectors", [4, 8])
def test_high_seas_from_a_storm_that_peaks_elsewhere_are_reported(n_sectors):
    """With 4 sectors they fall in a mild one, and with 8 in one where no storm peaks."""
    peaks, directions = storms(DOMINANT, 40, 0)
    directions = np.rint(directions / 90) * 90
    plain = split(peaks, directions, 40, n_sectors=n_sectors)
    assert (
        split(peaks, directions, 40, n_sectors=n_sectors, seas=(peaks, directions)).warnings == plain.warnings
    )
    flank = 0.95 * peaks.max()
    seas = np.append(peaks, [flank, np.nan, 30]), np.append(directions, [150, 0, 999])
    turned = split(peaks, directions, 40, n_sectors=n_sectors, seas=seas)
    np.testing.assert_array_equal(turned.values, plain.values)
    assert not turned.values[sector_of(150, n_sectors), 1] > flank
    assert f"seas of {flank:.3g} at {180 if n_sectors == 4 else 135} degrees, more" in turned.warnings[-1]


def test_a_failed_fit_gives_nan():
    sectors = split(np.array([5.0, 6.0]), np.zeros(2), 1)
    assert np.isnan(sectors.values).all()
    assert np.isnan(sectors.equal_risk_values).all()
    assert "fit failed" in sectors.notes[0]


def test_senseless_arguments_are_refused():
    peaks, directions = storms(EVEN, 10, 7)
    with pytest.raises(ValueError, match="one length"):
        split(peaks, directions[1:], 10)
    with pytest.raises(ValueError, match="n_sectors"):
        split(peaks, directions, 10, n_sectors=0)


@pytest.fixture(scope="module")
def nora10(shared_data):
    table = pd.read_csv(shared_data / "point" / "nora10" / "NORA_test.txt", sep=r"\s+", skiprows=3)
    dates = pd.to_datetime({"year": table.YEAR, "month": table.M, "day": table.D, "hour": table.H})
    return dates.to_numpy().astype("datetime64[s]").astype(np.int64), table[["HS"]].to_numpy(), table.DIRM


@pytest.mark.parametrize(
    "method",
    [
        Method(),
        Method(sample="monthly", model=Model(seasonality="monthly")),
        Method(sample="monthly", model=Model(distribution="gev", seasonality="harmonic")),
        Method(sample="storms", model=Model(distribution="gpd", seasonality="harmonic")),
    ],
)
def test_intensities_add_up_on_nora10(nora10, method):
    times, hs, directions = nora10
    by_storms = Method(sample="storms", model=Model(distribution="gpd"))
    candidates, threshold = Summary.of(hs, times, Calendar(), by_storms).storms(by_storms)
    found = candidates.above(threshold)
    fitted = fit(Summary.of(hs, times, Calendar(), method).sample(method), method.model)
    periods = np.geomspace(0.3, 1e7, 1500)
    sectors = sector_return_values(
        found.value,
        directions.to_numpy()[np.searchsorted(times, found.time)],
        storm_weights(found.months_observed)[0, found.month % 12],
        fitted,
        periods,
        threshold=threshold[0],
        n_sectors=3,
        definition="recurrence",
    )
    assert not (sectors.values > return_levels(fitted, 1 / periods)).any()
    assert not (np.diff(sectors.values) < 0).any()
    targets = np.array([0.1, 0.01, 0.001])
    levels = return_levels(fitted, targets)[0]
    parts = [np.interp(levels, row[row > 0], 1 / periods[row > 0]) for row in sectors.values]
    assert np.sum(parts, axis=0) == pytest.approx(targets, rel=1e-3)


if __name__ == "__main__":
    for name, climate in [("even", EVEN), ("dominant", DOMINANT)]:
        for shape in (-0.15, 0, 0.1):
            error = 100 * errors(climate, 40, 500, shape)
            print(
                name,
                shape,
                "bias",
                np.nanmean(error, axis=0).round(1),
                "sd",
                np.nanstd(error, axis=0).round(1),
            )

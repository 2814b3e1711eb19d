from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats

import evcore
from benchmarks.climates import THRESHOLD, Climate
from benchmarks.regions import RADIUS_KM, Patch
from evcore import shared_shape
from evcore.analysis.method import Method
from evcore.core.sphere import distance_km
from evcore.core.status import Status, has
from evcore.extremes.fitting import fit
from evcore.extremes.intervals import return_values
from evcore.extremes.model import Model, ShapePrior
from evcore.extremes.sampling.sample import Sample
from evcore.shared_shape import Neighbourhoods, SharedShapes, own_shapes, share_shape
from tests.hindcasts import years_of_waves

GEV, GPD = Model(distribution="gev"), Model(distribution="gpd")


def pooled(patch, model, trials, years=20):
    """The first cell of each patch: its own fit, and its shared shape."""
    sample, first = patch.draw(trials, years, 0), np.arange(trials) * len(patch.shapes)
    region = Neighbourhoods(own_shapes(sample, model), *patch.positions(trials), RADIUS_KM)
    return fit(sample.cells(first), model), region.shared(first)


def given(shape, error):
    return SharedShapes(*np.array([[shape], [error], [19], [0], [8], [1]], dtype=float))


def side_by_side(sample, model=GEV):
    cells = np.arange(sample.n_cells)
    return Neighbourhoods(own_shapes(sample, model), 0.01 * cells, 0.0 * cells, 50).shared(cells)


def closely(function, start, args, disp):
    """The jackknife multiplies an optimiser's error by the number of years."""
    return optimize.fmin(function, start, args, xtol=1e-8, ftol=1e-12, disp=disp)


def test_a_cells_own_shape_is_the_jackknifes_of_scipys_fits():
    values = Climate("annual").draw(1, 20, 3).flat_values[0]
    whole, *without = (
        -stats.genextreme.fit(each, 0, optimizer=closely)[0]
        for each in [values, *(np.delete(values, i) for i in range(20))]
    )
    own = own_shapes(Sample.of_maxima(values), GEV)
    assert own.shape[0] == pytest.approx(20 * whole - 19 * np.mean(without), abs=2e-3)
    assert np.corrcoef(own.influence[:, 0], without)[0, 1] == pytest.approx(-1, abs=1e-5)
    assert np.sum(own.influence**2) >= 0.999 * 19 * np.var(without)


@pytest.mark.parametrize("shape", [-0.45, 0, 0.3])
def test_the_fit_at_a_shared_shape_is_scipys(shape):
    maxima, storms = Climate("annual").draw(1, 30, 0), Climate("storms").draw(1, 20, 0)
    fitted = share_shape(fit(maxima, GEV), given(shape, 0.05))
    _, location, scale = stats.genextreme.fit(maxima.flat_values[0], f0=-shape, loc=6, scale=3)
    assert [fitted.location.item(), fitted.scale.item()] == pytest.approx([location, scale], rel=1e-3)
    fitted = share_shape(fit(storms, GPD), given(shape, 0.05))
    peaks = storms.values[np.isfinite(storms.values)]
    expected = stats.genpareto.fit(peaks, f0=shape, floc=THRESHOLD, scale=5)[2]
    assert fitted.scale.item() == pytest.approx(expected, rel=1e-3)


def test_a_shared_shape_as_doubtful_as_the_cells_own_gives_its_own_standard_errors():
    own = fit(Climate("annual").draw(1, 40, 0), GEV)
    fitted = share_shape(own, given(own.shape.item(), own.standard_errors["shape"].item()))
    for name, error in own.standard_errors.items():
        assert_allclose(fitted.standard_errors[name], error, rtol=1e-4)


@pytest.mark.parametrize("correlation", [0.0, 0.95])
def test_the_shape_is_unbiased_and_the_interval_holds_whatever_the_dependence(correlation):
    patch = Patch(Climate("storms"), correlation, (-0.1,) * 6)
    own, shared = pooled(patch, GPD, 1000)
    assert np.mean(own.shape) < -0.12
    assert np.mean(shared.shape) == pytest.approx(-0.1, abs=0.01)
    assert 0.95 < np.sqrt(np.mean(shared.error**2)) / np.std(shared.shape) < 1.2
    result, truth = return_values(share_shape(own, shared), 50), patch.return_value(50)
    assert 0.92 <= np.mean((result.lower < truth) & (truth < result.upper)) <= 0.97
    assert np.mean(has(result.status, Status.SHARED_SHAPE_REJECTED)) < 0.025


def test_copies_of_a_cell_add_no_certainty():
    values = Climate("annual").draw(1, 30, 0).flat_values
    two, ten = (side_by_side(Sample.of_maxima(np.repeat(values, n, axis=0))) for n in (2, 10))
    assert ten.error[0] == pytest.approx(two.error[0])
    assert ten.error[0] >= fit(Sample.of_maxima(values), GEV).standard_errors["shape"].item() * (1 - 1e-9)
    assert not ten.rejected.any()


def test_a_cell_with_another_tail_is_flagged():
    patch = Patch(Climate("monthly"), 0.6, (0.2, *[-0.1] * 5))
    own, shared = pooled(patch, Model(distribution="gev", seasonality="harmonic"), 20, years=40)
    assert has(share_shape(own, shared).status, Status.SHARED_SHAPE_REJECTED).all()


def test_the_spread_is_that_of_the_true_shapes():
    shapes = np.linspace(0.1, -0.3, 9)
    _, shared = pooled(Patch(Climate("storms", storms_per_year=10), 0.8, tuple(shapes)), GPD, 60, years=40)
    assert np.sqrt(np.mean(shared.spread**2)) == pytest.approx(shapes.std(), rel=0.1)


def test_land_and_failed_cells_do_not_count():
    sea = Climate("annual").draw(3, 30, 0).flat_values
    land, constant, short = np.full(30, np.nan), np.full(30, 2.0), np.where(np.arange(30) < 5, sea[0], np.nan)
    mixed = side_by_side(Sample.of_maxima([*sea, land, constant, short]))
    assert_array_equal(np.array(mixed)[:, :3], side_by_side(Sample.of_maxima(sea)))
    assert np.isnan(mixed.shape[3:]).all()


def test_narrow_bounds_hold_the_shared_shape_and_do_not_hide_its_error():
    sample, narrow = Climate("annual", shape=0.3).draw(5, 40, 0), replace(GEV, shape_bounds=(-0.05, 0.05))
    shared = side_by_side(sample, narrow)
    assert_array_equal(shared, side_by_side(sample))
    fitted = share_shape(fit(sample, narrow), shared)
    assert (fitted.shape == 0.05).all()
    assert has(fitted.status, Status.SHAPE_AT_BOUND).all()


def test_neighbours_are_those_within_the_radius_in_any_batches(monkeypatch):
    generator, cells = np.random.default_rng(0), np.arange(200)
    latitude, longitude = generator.uniform(70, 74, 200), (generator.uniform(175, 185, 200) + 180) % 360 - 180
    latitude[0] = np.nan
    own = own_shapes(Climate("storms").draw(200, 25, 0), GPD)
    region = Neighbourhoods(own, latitude, longitude, 80)
    whole = region.shared(cells)
    for cell in cells[1:]:
        near = distance_km(latitude, longitude, (latitude[cell], longitude[cell])) <= 80
        assert whole.neighbours[cell] == near.sum() - 1
        assert whole.shape[cell] == pytest.approx(np.average(own.shape[near], weights=own.weight[near]))
    assert_array_equal(np.hstack([region.shared(cells[[cell]]) for cell in cells]), whole)
    monkeypatch.setattr(shared_shape, "_PAIRS_AT_ONCE", 50)
    assert_array_equal(region.shared(cells), whole)


def test_labelled_cells_share_by_their_coordinates():
    hs = years_of_waves(12, latitude=[50, 50.5, 60], longitude=[1, 1.5]).hs
    method = Method(sample="storms", model=GPD, shape_radius_km=100)
    results = evcore.analyse(hs.transpose("longitude", "time", "latitude"), method)
    assert results.shape_neighbours.values.tolist() == [[3, 3, 1]] * 2
    alone, plain = (evcore.analyse(hs[:, 0, 0], m) for m in (method, replace(method, shape_radius_km=None)))
    assert alone.status == plain.status + int(Status.SHAPE_NOT_SHARED)
    assert_array_equal(alone.return_value_upper, plain.return_value_upper)
    with pytest.raises(ValueError, match="needs the coordinate latitude or lat"):
        evcore.analyse(hs.drop_vars("latitude"), method)
    with pytest.raises(ValueError, match="along member"):
        evcore.analyse(hs.expand_dims(member=2), method)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"model": Model()}, "gumbel has no shape"),
        ({"sample": "monthly", "model": replace(GEV, seasonality="monthly")}, "one shape for the year"),
        ({"model": replace(GEV, estimator="lmoments")}, "estimator mle"),
        ({"model": replace(GEV, shape_prior=ShapePrior(0, 0.1))}, "no shape_prior"),
        ({"interval": "bootstrap"}, "the bootstrap sees one cell"),
        ({"shape_radius_km": 0}, "above 0"),
        ({"shape_radius_km": np.nan}, "above 0"),
    ],
)
def test_choices_that_cannot_share_a_shape_are_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        Method(**{"model": GEV, "shape_radius_km": 100, **keys})

from dataclasses import fields, replace

import numpy as np
import pytest

from evcore.bias.correction import Correction
from evcore.bias.quantile_mapping import LEVELS, constant_steepness
from evcore.extremes.sampling.histogram import Histogram
from evcore.joint import SeaStates, contour, fit_joint
from evcore.joint.anchored import Anchors, fit_anchored
from evcore.joint.bins import PeriodMoments, Scatter
from evcore.joint.grid import GRID_MODELS, anchor_grid, fit_grid
from tests.evcore.joint.climates import OMAE, largest_error


def grid_of(hs, period, model, correction=None):
    hs, period = (np.array(cells, dtype=np.float32).T for cells in (hs, period))
    moments = PeriodMoments.of(hs, period)
    return fit_grid(Histogram.of(hs), moments, Histogram.of(period), model, correction=correction)


def correction_by(curve, *, periods_are_right):
    logs = -np.log(constant_steepness(LEVELS, curve))[None] if periods_are_right else None
    return Correction(np.ones((1, 1)), curve[None], 0 * curve[None], period_factors=logs)


def test_counts_that_fit_a_byte_are_joined_without_overflow():
    part = Scatter.of(np.ones((200, 1)), np.full((200, 1), 8.0))
    assert Scatter.joined([part] * 3).of_cell(0)[2].tolist() == [600]


@pytest.mark.parametrize("factor", [1, 1.2])
def test_the_headline_contour_is_a_sites_where_the_series_lies_on_the_scatter_classes(factor):
    def nearest(values, lowest, highest):
        classes = np.geomspace(lowest, highest, 255)
        return classes[abs(np.log(values[:, None] / classes)).argmin(axis=1)]

    rng = np.random.default_rng(0)
    hs = nearest(rng.gamma(4, 0.5, 30_000), 0.01, 30)
    period = nearest((3 + 3.5 * np.sqrt(hs)) * rng.lognormal(0, 0.15, hs.size), 0.8, 40)
    anchors = Anchors(
        np.array([1.0, 50]), factor * np.array([7.5, 11]), np.array([[11, 13, 15], [13, 15, 17.0]])
    )
    grid = anchor_grid(
        Histogram.of(hs[:, None].astype(np.float32)),
        Scatter.of(hs[:, None], period[:, None]),
        [anchors],
        state_hours=3,
        kind="tp",
        correction=correction_by(factor * LEVELS, periods_are_right=True),
    )
    states = SeaStates(
        time=10_800 * np.arange(hs.size), hs=factor * hs, period=period, period_kind="tp", state_hours=3
    )
    (cell,), site = grid.fits, fit_anchored(states, anchors)
    scores = np.linspace(-4.5, 4.5, 37)
    heights = site.margin.from_normal(scores)
    np.testing.assert_allclose(cell.margin.from_normal(scores), heights, atol=0.01)  # the histogram's bins
    found, expected = (each.laws[0].from_normal(scores[:, None], [heights], []) for each in (cell, site))
    np.testing.assert_allclose(found[scores <= 2], expected[scores <= 2], rtol=1e-6)
    np.testing.assert_allclose(found, expected, rtol=0.015)  # the cap on long periods, to within a class


def test_a_scatter_table_counts_as_numpy_does_whatever_the_split():
    rng = np.random.default_rng(0)
    hs, period = rng.gamma(3, [[[0.7]], [[2.5]]], (2, 3000, 5)).astype(np.float32)
    hs[rng.random(hs.shape) < 0.1], period[rng.random(hs.shape) < 0.1] = np.nan, np.nan
    hs[:, 3], hs[:400, 4], period[:50, 0], period[60, 0] = np.nan, np.nan, 0, 1e30
    whole = Scatter.of(hs, period)
    joined = Scatter.joined(
        [Scatter.of(hs[part], period[part]) for part in np.split(np.arange(3000), [1, 400])]
    )
    for cell in range(5):
        np.testing.assert_array_equal(joined.of_cell(cell), whole.of_cell(cell))
        heights, periods, counts = whole.of_cell(cell)
        known = (hs[:, cell] > 0) & (period[:, cell] > 0)
        for found, given, step in [
            (heights, hs[known, cell], 0.016),
            (periods, period[known, cell].clip(0.8, 40), 0.008),
        ]:
            np.testing.assert_allclose(np.sort(found.repeat(counts.astype(int))), np.sort(given), rtol=step)


def test_moments_are_the_same_whatever_the_split_and_survive_storage(tmp_path):
    rng = np.random.default_rng(0)
    hs, period = rng.gamma(2, [[[1.0]], [[4.0]]], (2, 900, 19)).astype(np.float32)
    hs[rng.random(hs.shape) < 0.1], period[rng.random(hs.shape) < 0.1] = np.nan, np.nan
    hs[:, 3], hs[:400, 4], period[:50, 5], hs[0, 6], hs[1, 6] = np.nan, np.nan, 0, 1e30, np.inf
    whole = PeriodMoments.of(hs, period)
    parts = [PeriodMoments.of(hs[part], period[part]) for part in np.split(np.arange(900), [0, 1, 400])]
    joined = PeriodMoments.joined(parts[::-1])
    for name in (field.name for field in fields(whole)):
        np.save(tmp_path / name, getattr(joined, name), allow_pickle=False)
        np.testing.assert_allclose(np.load(tmp_path / f"{name}.npy"), getattr(whole, name), rtol=1e-12)
    logs = np.log(period[hs[:, 0] >= 0.005, 0].astype(float))
    expected = [np.isfinite(logs).sum(), np.nansum(logs), np.nansum(logs**2)]
    assert whole.dense(0).sum(axis=1) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize("size", [1, 0.1], ids=["open", "sheltered"])
@pytest.mark.parametrize("name", ["A", "nora10", "era5"])
def test_a_cell_has_the_contour_of_its_series(record, name, size, corrected):
    states = record(name)
    hs = (states.hs * size).astype(np.float32)
    curve, periods_are_right = 1.07 * LEVELS * (LEVELS / size) ** 0.06, size < 1
    correction = correction_by(curve, periods_are_right=periods_are_right) if corrected else None
    raised = correction.transfer(0)(hs) if corrected else hs
    series = replace(
        states, hs=raised, period=states.period * (1 if periods_are_right else np.sqrt(raised / hs))
    )
    for model in GRID_MODELS:
        grid, fit = grid_of([hs], [states.period], model, correction), fit_joint(series, model)
        heights, periods = grid.contours([1, 100], state_hours=states.state_hours)
        for index, years in enumerate([1, 100]):
            line = contour(fit, years, state_hours=states.state_hours).points
            assert largest_error([heights[0, index]], [line["hs"]]) < 0.02, model
            np.testing.assert_allclose(periods[0, index], line["period"], rtol=0.02, err_msg=model)
        tops, shares = heights[0, :, 0], [0.05, 0.5, 0.95]
        np.testing.assert_allclose(
            *(each.period_quantiles(tops, shares) for each in (grid.fits[0], fit)), 0.02
        )


@pytest.mark.parametrize("model", GRID_MODELS)
def test_cells_that_cannot_be_fitted_are_nan(model):
    hs, period = OMAE.draw(5_000, 0)
    land, ones, few = np.full(5_000, np.nan), np.ones(5_000), np.where(np.arange(5_000) < 9, hs, np.nan)
    cells = [
        (hs, period),
        (land, land),
        (ones, period),
        (hs, ones),
        (hs, land),
        (0 * ones, period),
        (few, period),
    ]
    grid = grid_of(*zip(*cells, strict=True), model)
    assert grid.ok.tolist() == [True] + [False] * 6
    heights, periods = grid.contours([1, 50], state_hours=3, kind="isorm", n_points=36)
    assert heights.shape == periods.shape == (7, 2, 36)
    for values in (heights, periods):
        assert np.isfinite(values[0]).all()
        assert np.isnan(values[1:]).all()


def test_a_cell_whose_margin_misses_its_high_seas_is_doubtful(record):
    states = record("A")
    assert [grid_of([states.hs], [states.period], m).doubtful[0] for m in ("omae2020", "dnv")] == [
        False,
        True,
    ]


def test_models_that_need_the_series_are_refused():
    with pytest.raises(ValueError, match="omae2020 or dnv or dnv-moments"):
        grid_of([[1.0]], [[5.0]], "nataf")

"""A leaf: one shape for the cells within `shape_radius_km`, with an error that allows for common storms.

Each cell brings what each group of years did to its shape. Summed over neighbours, that is what the group
did to the mean. Years are independent where cells are not, so the squares add up to the mean's variance.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.special import ndtri, stdtr, stdtrit

from evcore.analysis.cells import Results, compiled_results, particular_results
from evcore.analysis.method import Method
from evcore.analysis.summary import Summary
from evcore.core.arrays import Bools, Floats, Ints, any_in_row
from evcore.core.return_periods import ReturnSpec
from evcore.core.sphere import EARTH_RADIUS_KM, unit_vectors
from evcore.core.status import Status, flag
from evcore.extremes.compiled.estimators import fit_compiled, minimise
from evcore.extremes.compiled.fitted import CompiledFit
from evcore.extremes.fitted import Fit
from evcore.extremes.model import MIN_SAMPLES, Interval, Model
from evcore.extremes.sampling.sample import Sample
from evcore.kernels.likelihood import LOCATION, LOG_RATE, LOG_SCALE, SHAPE
from evcore.kernels.newton import information_batch

_PAIRS_AT_ONCE = 500_000
_CELLS_AT_ONCE = 65_536
_WIDEST_RADIUS_KM = 2000
_REJECTION_LEVEL = 0.01

_MAX_GROUPS = 20  # each costs a refit


class OwnShapes(NamedTuple):
    """Each cell's shape from its own data. The cells come last."""

    shape: Floats  # less its small-sample bias; NaN for a cell that does not count
    weight: Floats  # the size of its sample
    groups: Floats  # of years, with data
    influence: Floats  # (group, cell), whose squares add up to the variance; NaN for a shape on a bound

    def packed(self) -> Floats:
        return np.vstack(self).astype(np.float32)

    @classmethod
    def unpacked(cls, rows: Floats) -> "OwnShapes":
        return cls(rows[0], rows[1], rows[2], rows[3:])


class SharedShapes(NamedTuple):
    """Each is (cell,)."""

    shape: Floats  # NaN where there is none to share
    error: Floats
    freedom: Floats  # the error's degrees of freedom
    spread: Floats  # the standard deviation of the cells' true shapes: what their noise does not explain
    neighbours: Floats  # other cells that count
    p_value: Floats  # of the test that the cell's own shape is the shared one

    @classmethod
    def none(cls, n_cells: int) -> "SharedShapes":
        shape, error, freedom, spread, p_value = np.full((5, n_cells), np.nan)
        return cls(shape, error, freedom, spread, np.zeros(n_cells), p_value)

    @property
    def rejected(self) -> Bools:
        return np.asarray(self.p_value < _REJECTION_LEVEL)


class Neighbourhoods:
    """Of a whole region. A cell's result does not depend on which others are asked for with it."""

    def __init__(self, own: OwnShapes, latitude: Floats, longitude: Floats, radius_km: float) -> None:
        self._own = own
        self._vectors = unit_vectors(latitude.astype(np.float64), longitude.astype(np.float64))
        self._placed = np.isfinite(self._vectors[:, 0])
        self._members = np.flatnonzero(self._placed & np.isfinite(own.shape))
        self._tree = KDTree(self._vectors[self._members], balanced_tree=False)
        self._chord = 2 * np.sin(min(radius_km / EARTH_RADIUS_KM, np.pi) / 2)

    def shared(self, cells: Ints) -> SharedShapes:
        found = np.array(SharedShapes.none(cells.size))
        # Land has no samples, and needs no shape.
        wanted = np.flatnonzero(self._placed[cells] & (self._own.weight[cells] > 0))
        sizes = self._tree.query_ball_point(self._vectors[cells[wanted]], self._chord, return_length=True)
        for part in _parts(wanted[sizes > 0], sizes[sizes > 0]):
            found[:, part] = self._pool(cells[part])
        return SharedShapes(*found)

    def _pool(self, cells: Ints) -> SharedShapes:
        lists = self._tree.query_ball_point(self._vectors[cells], self._chord, return_sorted=True)
        sizes = np.array([len(each) for each in lists])
        members, columns = np.unique(np.concatenate(lists), return_inverse=True)
        shape, weight, groups, influence = (
            array[..., self._members[members]].astype(np.float64) for array in self._own
        )
        # A sparse product adds up each row in order, so the batch cannot change the rounding.
        weights = csr_array((weight[columns], columns, np.append(0, np.cumsum(sizes))))
        total = weights @ np.ones(members.size)
        # A shape on a bound does not answer to any year, so the others speak for it.
        answering = weights @ np.isfinite(influence[0]).astype(np.float64)
        influence = np.nan_to_num(influence)
        neighbours = sizes - np.isfinite(self._own.shape[cells])
        answering[(answering == 0) | (neighbours == 0)] = np.nan
        mean = np.where(np.isnan(answering), np.nan, weights @ shape / total)
        pooled = (weights @ influence.T).T / answering
        usual_variance = weights @ _sum_of_squares(influence) / answering
        variance, scatter = _sum_of_squares(pooled), weights @ shape**2 / total - mean**2
        return SharedShapes(
            mean,
            np.sqrt(variance),
            weights @ groups / total - 1,
            np.sqrt(np.maximum(scatter - (usual_variance - variance), 0)),
            np.where(np.isnan(mean), 0, neighbours),
            self._test(cells, mean, pooled, usual_variance),
        )

    def _test(self, cells: Ints, mean: Floats, pooled: Floats, usual_variance: Floats) -> Floats:
        """A paired t-test over the years."""
        variance = _sum_of_squares(self._own.influence[:, cells] - pooled)
        variance = np.where(np.isnan(variance), usual_variance, variance)
        # Cells that are nearly copies can differ surely, yet by far less than the interval allows for.
        error = np.sqrt(np.maximum(variance, _sum_of_squares(pooled) / 4))
        return np.asarray(
            2 * stdtr(self._own.groups[cells] - 1.0, -np.abs(self._own.shape[cells] - mean) / error)
        )


def _sum_of_squares(rows: Floats) -> Floats:
    return np.asarray(np.cumsum(rows**2, axis=0)[-1])  # in order, whatever the batch


def _parts(cells: Ints, sizes: Ints) -> Iterator[Ints]:
    """Runs of cells whose lists of neighbours fit in memory together."""
    if cells.size:
        yield from np.split(cells, np.flatnonzero(np.diff(np.cumsum(sizes) // _PAIRS_AT_ONCE)) + 1)


def own_shapes(sample: Sample, model: Model) -> OwnShapes:
    """By the jackknife over groups of years, in its form for unequal groups.

    Averaging shrinks the noise of maximum-likelihood shapes but not their bias, so that is taken out.
    """
    # Narrow bounds would hide how far the data leave the shape open. They hold for the mean instead.
    lowest, highest = model.shape_bounds
    fitted = fit_compiled(sample, replace(model, shape_bounds=(min(lowest, -0.5), max(highest, 0.5))))
    _, n_years, n_slots = sample.values.shape
    n_groups = min(n_years, _MAX_GROUPS)
    group_of = np.arange(n_years) % n_groups  # so that a cell seen in one stretch still fills many groups
    by_year = (
        sample.exposure.sum(axis=2) if sample.kind == "storms" else np.isfinite(sample.values).sum(axis=2)
    )
    sizes = np.zeros((n_groups, sample.n_cells))
    np.add.at(sizes, group_of, by_year.T)
    share = sizes / np.maximum(np.cumsum(sizes, axis=0)[-1], 1e-300)
    groups = (sizes > 0).sum(axis=0)
    counted = fitted.ok & (groups >= MIN_SAMPLES)

    shape = fitted.coefficients[:, SHAPE]
    free = fitted.free & (fitted.design.structure.predictor != LOG_RATE)
    change = np.zeros(share.shape)
    for group in range(n_groups):
        cells = np.flatnonzero(counted & (share[group] > 0))
        batch = fitted.batch.cells(cells)
        batch.values[:, np.repeat(group_of == group, n_slots)] = np.nan
        without, _ = minimise(fitted.design.structure, batch, free[cells], fitted.coefficients[cells])
        change[group, cells] = (1 - share[group, cells]) * (shape[cells] - without[:, SHAPE])
    bias = -np.cumsum(change, axis=0)[-1]
    influence = (change + share * bias) / np.sqrt(np.where(counted, 1 - share, 1))
    # The jackknife's variance is itself noisy, and intervals miss where it falls short of the likelihood's.
    variance = np.maximum(np.cumsum(influence**2, axis=0)[-1], 1e-300)
    influence *= np.sqrt(np.fmax(fitted.covariance[:, SHAPE, SHAPE] / variance, 1))
    influence[:, fitted.status & Status.SHAPE_AT_BOUND != 0] = np.nan
    return OwnShapes(
        np.where(counted, shape - bias, np.nan),
        np.where(fitted.ok, sample.counts, 0).astype(np.float64),
        groups.astype(np.float64),
        influence,
    )


@dataclass(frozen=True)
class SharedShapeFit(CompiledFit):
    shared: SharedShapes  # which were held in the fit, where they are not NaN

    def limits(self, targets: Floats, month: int | None, confidence: float, interval: Interval) -> Floats:
        """The shape's own error adds in squares on each side: a fit at a given shape says nothing of it."""
        value, limits = self.levels(targets, month), super().limits(targets, month, confidence, interval)
        shared, share = self.shared, (1 + confidence) / 2
        # The cell's true shape may lie as far from the mean as its neighbours' do.
        reach = np.hypot(stdtrit(shared.freedom, share) * shared.error, ndtri(share) * shared.spread)
        # From the bound, where the mean lies beyond it: else both ends could fall on the bound.
        centre = self.coefficients[:, SHAPE]
        ends = (np.clip(centre + side * reach, *self.model.shape_bounds) for side in (-1, 1))
        one, other = (with_shape(self, end).levels(targets, month) - value for end in ends)
        down, up = np.minimum(np.minimum(one, other), 0), np.maximum(np.maximum(one, other), 0)
        widened = [
            value - np.hypot(limits[..., 0] - value, down),
            value + np.hypot(limits[..., 1] - value, up),
        ]
        return np.where(np.isfinite(shared.shape)[:, None, None], np.stack(widened, axis=-1), limits)

    @property
    def standard_errors(self) -> dict[str, Floats]:
        """The other coefficients follow a shared shape, and so take on some of its error."""
        free = self.free | (self.ok[:, None] & (self.design.structure.predictor == SHAPE))
        information = information_batch(self.design.structure, *self.batch, free, self.coefficients)
        slope = -(self.covariance * information[:, None, SHAPE]).sum(axis=2)
        slope[:, SHAPE] = 1
        moves = slope * np.nan_to_num(self.shared.error)[:, None]
        return self._errors_from(self.covariance + moves[:, :, None] * moves[:, None, :])


def share_shape(own: CompiledFit, shared: SharedShapes) -> SharedShapeFit:
    """Refit with the shared shape held. A cell without one keeps its own fit, with a flag."""
    bounds = own.model.shape_bounds
    sharing = own.ok & np.isfinite(shared.shape)
    shape = np.where(sharing, np.clip(shared.shape, *bounds), np.nan)
    fitted = with_shape(own, shape)
    status = np.where(sharing, fitted.status & ~int(Status.SHAPE_AT_BOUND), fitted.status)
    status |= flag(sharing & np.isin(shape, bounds), Status.SHAPE_AT_BOUND)
    status |= flag(own.ok & ~sharing, Status.SHAPE_NOT_SHARED)
    status |= flag(fitted.ok & shared.rejected, Status.SHARED_SHAPE_REJECTED)
    held = replace(fitted, status=status)
    return SharedShapeFit(**{field.name: getattr(held, field.name) for field in fields(held)}, shared=shared)


def with_shape(fitted: CompiledFit, shape: Floats) -> CompiledFit:
    """The best fit of the same order with these shapes; unchanged where one is NaN."""
    cells = np.flatnonzero(fitted.ok & np.isfinite(shape))
    coefficients, free = fitted.coefficients.copy(), fitted.free.copy()
    batch, start = fitted.batch.cells(cells), coefficients[cells]
    location, log_scale = (
        np.take_along_axis(fitted.design.predictor(start, which), batch.season, axis=1)
        for which in (LOCATION, LOG_SCALE)
    )
    # Widened until the support holds every value.
    reach = -1.25 * shape[cells, None] * (batch.values - location) / np.exp(log_scale)
    start[:, LOG_SCALE] += np.log(np.fmax.reduce(reach, axis=1, initial=1))
    start[:, SHAPE], free[cells, SHAPE] = shape[cells], False
    coefficients[cells], _ = minimise(fitted.design.structure, batch, free[cells], start)
    failed = fitted.ok & any_in_row(np.isnan(coefficients))
    free[failed] = False
    status = fitted.status | flag(failed, Status.NOT_CONVERGED)
    return replace(fitted, coefficients=coefficients, free=free, status=status)


@dataclass(frozen=True)
class ShapePooling:
    """A `Pooling`."""

    method: Method
    radius_km: float

    def check(self) -> None:
        method, model = self.method, self.method.model
        if not 0 < self.radius_km <= _WIDEST_RADIUS_KM:
            raise ValueError(
                f"shape_radius_km is above 0 and up to {_WIDEST_RADIUS_KM}, not {self.radius_km:g}"
            )
        for refused, reason in [
            (not model.has_xi, f"distribution gev or gpd: {model.distribution} has no shape xi"),
            (model.seasonality == "monthly", "one shape for the year: set seasonality to harmonic or none"),
            (model.estimator != "mle", f"estimator mle, not {model.estimator}"),
            (not method.suits_a_grid, "a method that suits a grid"),
            (model.trend != "none", "no trend"),
            (model.shape_prior is not None, "no shape_prior, which every neighbour would count again"),
            (method.interval == "bootstrap", "interval auto, profile or delta: the bootstrap sees one cell"),
        ]:
            if refused:
                raise ValueError(f"shape_radius_km needs {reason}")

    def offer(self, summary: Summary) -> Floats:
        versions = [summary, summary.raw] if summary.correction else [summary]
        return np.array(
            [own_shapes(each.sample(self.method), self.method.model).packed() for each in versions]
        )

    def pool(
        self, read: Callable[[Ints], Floats], latitude: Floats, longitude: Floats
    ) -> Iterator[tuple[Ints, Floats]]:
        every = np.arange(latitude.size)
        regions = [
            Neighbourhoods(OwnShapes.unpacked(rows), latitude, longitude, self.radius_km)
            for rows in read(every)
        ]
        for cells in np.split(every, range(_CELLS_AT_ONCE, every.size, _CELLS_AT_ONCE)):
            yield cells, np.array([region.shared(cells) for region in regions])

    def refit(self, own: Fit, pooled: Floats | None) -> Fit:
        assert isinstance(own, CompiledFit)
        return share_shape(
            own, SharedShapes.none(own.sample.n_cells) if pooled is None else SharedShapes(*pooled)
        )


@particular_results.register
def _shared_results(fitted: SharedShapeFit, own: CompiledFit, spec: ReturnSpec) -> Results:
    shared = {
        "shape_neighbours": fitted.shared.neighbours,
        "shape_spread": fitted.shared.spread,
        "shared_shape_p_value": fitted.shared.p_value,
    }
    known = {name: np.where(fitted.ok, values, np.nan) for name, values in shared.items()}
    return compiled_results(fitted, own, spec) | known

"""Average the cells' own shapes over a radius, with an error that allows for their seeing the same storms.

Each cell brings what each group of years did to its shape. Summed over neighbours, that is what the group
did to the mean. Years are independent where cells are not, so the squares add up to the mean's variance.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.special import stdtr

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.sphere import EARTH_RADIUS_KM, unit_vectors

_PAIRS_AT_ONCE = 500_000
_REJECTION_LEVEL = 0.01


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

"""Distances by sea between the cells of any grid or mesh, from their positions alone."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from evcore.core.arrays import Bools, Floats, Ints

_N_NEAREST = 8
_MAX_STRIDE = 1.3  # times the distance to a cell's fourth-nearest
STAIRCASE = 1.45  # how much longer than a straight line a path along rows and columns may be


def sea_links(points: Floats, is_sea: Bools) -> tuple[Ints, Ints]:
    """Pairs of sea cells that touch: no other cell, land or sea, lies in the circle that they span.

    `points` are (cell, 3), in km. Diagonal cells of a grid do not touch, so one row of land parts two seas.
    """
    places, first, place = np.unique(points.round(3), axis=0, return_index=True, return_inverse=True)
    one, other = (first[each] for each in _links(places, is_sea[first]))
    twin = first[place.ravel()]  # the first cell at each one's position
    repeated = np.flatnonzero(is_sea & is_sea[twin] & (twin != np.arange(len(points))))
    return np.append(one, repeated), np.append(other, twin[repeated])


def _links(points: Floats, is_sea: Bools) -> tuple[Ints, Ints]:
    tree, n = KDTree(points), min(_N_NEAREST + 1, len(points))
    distances, nearest = tree.query(points, list(range(1, n + 1)))
    one, other, length = np.repeat(np.arange(len(points)), n), nearest.ravel(), distances.ravel()
    one, other, length = (each[is_sea[one] & is_sea[other] & (one != other)] for each in (one, other, length))
    touching = tree.query((points[one] + points[other]) / 2, [3])[0][:, 0] > 0.51 * length
    one, other, length = one[touching], other[touching], length[touching]
    # A mesh has no nodes on land. There a link is long, and nodes lie closer together beyond both its ends.
    spacing, half = distances[:, min(4, n - 1)], (points[other] - points[one]) / 2
    beyond = np.maximum(tree.query(points[one] - half)[0], tree.query(points[other] + half)[0])
    crosses = (length > _MAX_STRIDE * np.minimum(spacing[one], spacing[other])) & (beyond < 0.45 * length)
    return one[~crosses], other[~crosses]


def boxes(points: Floats, side_km: float) -> Ints:
    """The number of the cube that each point lies in. The cubes are fixed to the Earth, not to the region."""
    return np.unique(np.floor(points / side_km), axis=0, return_inverse=True)[1].ravel()


class SeaPatches:
    """Cells gathered into small patches of unbroken water, so that a fine grid is little more work."""

    def __init__(self, points: Floats, is_sea: Bools, side_km: float) -> None:
        one, other = self.links = sea_links(points, is_sea)
        box, n = boxes(points, side_km), len(points)
        inside = box[one] == box[other]
        within = csr_array((np.ones(inside.sum()), (one[inside], other[inside])), shape=(n, n))
        self.count, self.of_cell = connected_components(within, directed=False)
        self.sizes = np.bincount(self.of_cell)
        self.means = csr_array((1 / self.sizes[self.of_cell], (self.of_cell, np.arange(n))))  # (patch, cell)
        self._centres = self.means @ points
        one, other = np.unique(self.of_cell[np.array([one, other])[:, ~inside]], axis=1)
        lengths = np.linalg.norm(self._centres[one] - self._centres[other], axis=1)
        self._graph = csr_array((lengths + 1e-6, (one, other)), shape=(self.count, self.count))

    def distances(self, patches: Ints, limit_km: float) -> Floats:
        """From these patches to all, as (patch, other): straight, unless land forces a longer way."""
        found = dijkstra(self._graph, directed=False, indices=patches, limit=STAIRCASE * limit_km)
        rows, columns = np.nonzero(np.isfinite(found))
        straight = np.linalg.norm(self._centres[patches[rows]] - self._centres[columns], axis=1)
        found[rows, columns] = np.maximum(straight, found[rows, columns] / STAIRCASE)
        return np.asarray(found)

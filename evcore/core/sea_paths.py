"""Distances by sea between the cells of any grid or mesh, from their positions alone."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.sphere import EARTH_RADIUS_KM, unit_vectors

_N_NEAREST = 8
_MAX_STRIDE = 1.3  # times the distance to a cell's fourth-nearest
_POCKET_SHARE = 0.02  # of the sea's cells
_CLUSTER_NODES = 30
_STRAIT_KM = 40.0  # narrower, or up to two cells wide, a passage lets few waves through
_THROUGH_A_STRAIT_KM = 300.0  # the detour that it counts as
_PATCHES_ACROSS = 150  # a region, for detours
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


def grid_links(points: Floats, is_sea: Bools) -> tuple[Ints, Ints]:
    """The same for `points` (row, column, 3), however long and thin the cells. Rows may circle the Earth."""
    cells = np.arange(is_sea.size).reshape(is_sea.shape)
    pairs = [(cells[:-1], cells[1:]), (cells[:, :-1], cells[:, 1:])]
    if points.shape[1] > 2:
        seam, step = (np.linalg.norm(points[:, column] - points[:, 0], axis=1) for column in (-1, 1))
        pairs.append((cells[seam < 1.5 * step, -1], cells[seam < 1.5 * step, 0]))
    one, other = (np.concatenate([pair[end].ravel() for pair in pairs]) for end in (0, 1))
    at_sea = is_sea.ravel()[one] & is_sea.ravel()[other]
    return one[at_sea], other[at_sea]


def _bodies(n_cells: int, links: tuple[Ints, Ints]) -> Ints:
    graph = csr_array((np.ones(links[0].size), links), shape=(n_cells, n_cells))
    return np.asarray(connected_components(graph, directed=False)[1])


def _with_pockets(points: Floats, is_sea: Bools, links: tuple[Ints, Ints]) -> tuple[Ints, Ints]:
    """A grid's, with links from small bodies of water, such as inlets, that touch a sea only by a corner."""
    body = _bodies(len(points), links)
    pockets = np.flatnonzero(is_sea & (np.bincount(body)[body] <= max(_POCKET_SHARE * is_sea.sum(), 1)))
    if pockets.size == 0 or len(points) <= _N_NEAREST:
        return links
    distances, nearest = KDTree(points).query(points[pockets], _N_NEAREST + 1)
    rows, columns = np.nonzero(is_sea[nearest] & (distances <= STAIRCASE * distances[:, [4]]))
    return np.append(links[0], pockets[rows]), np.append(links[1], nearest[rows, columns])


def _with_clusters(points: Floats, is_sea: Bools, links: tuple[Ints, Ints]) -> tuple[Ints, Ints]:
    """A mesh's, with links from each group of a few nodes: those are a model's output points, not a sea."""
    sea = np.flatnonzero(is_sea)
    tree, ranks = KDTree(points[sea]), range(1, min(_CLUSTER_NODES + 1, sea.size) + 1)
    while True:
        body = _bodies(len(points), links)
        few = sea[np.bincount(body)[body[sea]] <= min(_CLUSTER_NODES, sea.size - 1)]
        if few.size == 0:
            return links
        nearest = sea[tree.query(points[few], ranks)[1]]
        outside = nearest[np.arange(few.size), (body[nearest] != body[few, None]).argmax(axis=1)]
        links = np.append(links[0], few), np.append(links[1], outside)


def _basins(sea: Floats, land: Floats, links: tuple[Ints, Ints]) -> Ints:
    """A number for each sea cell, which differs between wide waters that only a strait joins."""
    one, other = np.unique(np.sort(links, axis=0), axis=1)
    lengths, spacing = np.linalg.norm(sea[one] - sea[other], axis=1), np.zeros(len(sea))
    np.maximum.at(spacing, np.append(one, other), np.tile(lengths, 2))
    narrow = np.maximum(_STRAIT_KM / 2, 1.1 * spacing)
    from_land = KDTree(land, balanced_tree=False).query(sea, distance_upper_bound=2 * narrow.max())[0]
    is_open = from_land > narrow
    within = is_open[one] & is_open[other]
    body = _bodies(len(sea), (one[within], other[within]))
    wide = np.unique(body[from_land >= 2 * narrow])
    if wide.size < 2:
        return np.zeros(len(sea), np.int64)
    cores = np.flatnonzero(np.isin(body, wide))
    graph = csr_array((lengths + 1e-6, (one, other)), shape=(len(sea),) * 2)
    nearest = dijkstra(graph, False, cores, return_predecessors=True, min_only=True)[2]
    return np.where(nearest < 0, -1, body[nearest.clip(0)])


def boxes(points: Floats, side_km: float) -> Ints:
    """The number of the cube that each point lies in. The cubes are fixed to the Earth, not to the region."""
    return np.unique(np.floor(points / side_km), axis=0, return_inverse=True)[1].ravel()


class SeaPatches:
    """Cells gathered into small patches of unbroken water, so that a fine grid is little more work."""

    def __init__(self, points: Floats, links: tuple[Ints, Ints], side_km: float) -> None:
        one, other = self.links = links
        box, n = boxes(points, side_km), len(points)
        inside = box[one] == box[other]
        within = csr_array((np.ones(inside.sum()), (one[inside], other[inside])), shape=(n, n))
        self.count, self.of_cell = connected_components(within, directed=False)
        self.sizes = np.bincount(self.of_cell)
        self.means = csr_array((1 / self.sizes[self.of_cell], (self.of_cell, np.arange(n))))  # (patch, cell)
        self.centres = self.means @ points
        one, other = np.unique(self.of_cell[np.array([one, other])[:, ~inside]], axis=1)
        lengths = np.linalg.norm(self.centres[one] - self.centres[other], axis=1)
        self._graph = csr_array((lengths + 1e-6, (one, other)), shape=(self.count, self.count))

    def distances(self, patches: Ints, limit_km: float) -> Floats:
        """From these patches to all, as (patch, other): straight, unless land forces a longer way."""
        found = dijkstra(self._graph, directed=False, indices=patches, limit=STAIRCASE * limit_km)
        rows, columns = np.nonzero(np.isfinite(found))
        straight = np.linalg.norm(self.centres[patches[rows]] - self.centres[columns], axis=1)
        found[rows, columns] = np.maximum(straight, found[rows, columns] / STAIRCASE)
        return np.asarray(found)


@dataclass(frozen=True, eq=False)
class Detours:
    """How many km land adds to the way from some cells to all others; infinite where no way is."""

    sources: Ints
    patch: Ints  # (cell,) the last one on land
    basin: Ints  # (cell,)
    of_patches: Floats  # (patch, source)

    @classmethod
    def of(
        cls, latitude: Floats, longitude: Floats, is_sea: Bools, sources: Ints, limit_km: float
    ) -> "Detours":
        """`is_sea` is (row, column) for a grid and (node,) for a mesh. Cells count row by row."""
        points = EARTH_RADIUS_KM * unit_vectors(latitude, longitude).reshape(*is_sea.shape, 3)
        placed = np.flatnonzero(np.isfinite(points).all(axis=-1))
        flat, wet = points.reshape(-1, 3)[placed], is_sea.ravel()[placed]
        if is_sea.ndim == 1:
            links = _with_clusters(flat, wet, sea_links(flat, wet))
        else:
            one, other = grid_links(points, is_sea & np.isfinite(points).all(axis=-1))
            links = _with_pockets(flat, wet, (np.searchsorted(placed, one), np.searchsorted(placed, other)))
        one, other = (np.cumsum(wet)[end] - 1 for end in links)
        side_km = max(float(np.linalg.norm(np.ptp(flat[wet], axis=0))) / _PATCHES_ACROSS, 1.0)
        patches = SeaPatches(flat[wet], (one, other), side_km)
        patch, basin = np.full(is_sea.size, patches.count), np.zeros(is_sea.size, np.int64)
        patch[placed[wet]], basin[placed[wet]] = patches.of_cell, _basins(flat[wet], flat[~wet], (one, other))
        detours = np.full((patches.count + 1, sources.size), np.inf, np.float32)
        for number, source in enumerate(patch[sources].tolist()):
            if source < patches.count:
                straight = np.linalg.norm(patches.centres - patches.centres[source], axis=1)
                detours[:-1, number] = (patches.distances(np.array([source]), limit_km)[0] - straight).clip(0)
        return cls(sources, patch, basin, detours)

    def at(self, cells: Ints) -> Floats:
        """As (cell, source)."""
        is_beyond = self.basin[cells, None] != self.basin[self.sources]
        return np.asarray(self.of_patches[self.patch[cells]] + _THROUGH_A_STRAIT_KM * is_beyond)

    def to(self, chosen: Ints) -> "Detours":
        return Detours(self.sources[chosen], self.patch, self.basin, self.of_patches[:, chosen])

"""How near two risers come, from the positions that a structural solver gives for their nodes."""

import numpy as np
from numpy.typing import ArrayLike

from evcore.core.arrays import Floats, as_floats

_PAIRS_AT_ONCE = 500_000


def shortest_distance(first: ArrayLike, second: ArrayLike) -> Floats:
    """Give the distance between two risers' centre lines at each time.

    Parameters
    ----------
    first, second : array_like
        Positions of the nodes in m, each as (time, node, 3), at the same times. A riser has 2 nodes or more,
        and is straight between them.

    Returns
    -------
    ndarray
        (time,) in m.

    Raises
    ------
    ValueError
        If the shapes differ from that, or a position is missing.

    Examples
    --------
    >>> upright, leaning = [[[0, 0, 0], [0, 0, -100]]], [[[5, 0, 0], [2, 0, -100]]]
    >>> shortest_distance(upright, leaning).round(1).tolist()
    [2.0]
    """
    one, other = as_floats(first), as_floats(second)
    for nodes in (one, other):
        if nodes.ndim != 3 or nodes.shape[1] < 2 or nodes.shape[2] != 3 or not 0 < len(nodes) == len(one):
            raise ValueError(
                "each riser is (time, node, 3), with the same times and 2 nodes or more; "
                f"got {one.shape} and {other.shape}"
            )
        if not np.isfinite(nodes).all():
            raise ValueError(
                f"a position is missing at step {np.argmin(np.isfinite(nodes).all(axis=(1, 2)))}"
            )
    steps = max(_PAIRS_AT_ONCE // (one.shape[1] * other.shape[1]), 1)
    return np.concatenate(
        [_nearest(one[t : t + steps], other[t : t + steps]) for t in range(0, len(one), steps)]
    )


def collision_process(first: ArrayLike, second: ArrayLike, *, diameter: float) -> Floats:
    """Give -distance / diameter of two risers, a signal whose maxima are their nearest approaches.

    Parameters
    ----------
    first, second : array_like
        Positions of the nodes in m, each as (time, node, 3), as in `shortest_distance`.
    diameter : float
        In m. For two sizes, give their mean.

    Returns
    -------
    ndarray
        (time,), without unit. The risers touch at -1.
    """
    if not diameter > 0:
        raise ValueError(f"the diameter must be above 0, not {diameter}")
    return -shortest_distance(first, second) / diameter


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("...c,...c->...", a, b))


def _nearest(one: Floats, other: Floats) -> Floats:
    """Only segments whose middles are near enough to hold the nearest points are measured."""
    spans = [np.diff(nodes, axis=1) for nodes in (one, other)]
    a, b = (nodes[:, :-1] + span / 2 - one[:, :1] for nodes, span in zip((one, other), spans, strict=True))
    squares = _dot(a, a)[:, :, None] + _dot(b, b)[:, None] - 2 * a @ b.transpose(0, 2, 1)
    apart = np.sqrt(np.maximum(squares, 0))
    half, other_half = (np.sqrt(_dot(span, span)) / 2 for span in spans)
    time, i, j = np.nonzero(
        apart - half[:, :, None] - other_half[:, None] <= apart.min(axis=(1, 2), keepdims=True)
    )
    shortest = np.full(len(one), np.inf)
    np.minimum.at(
        shortest, time, _between(one[time, i] - other[time, j], spans[0][time, i], spans[1][time, j])
    )
    return shortest


def _between(offset: Floats, u: Floats, v: Floats) -> Floats:
    """The least |offset + s u - t v| for s and t from 0 to 1."""

    def share(top: Floats, bottom: Floats) -> Floats:
        return np.asarray(np.clip(top / np.where(bottom > 0, bottom, np.inf), 0, 1))

    uu, uv, vv, uo, vo = _dot(u, u), _dot(u, v), _dot(v, v), _dot(u, offset), _dot(v, offset)
    t = share(share(uv * vo - vv * uo, uu * vv - uv**2) * uv + vo, vv)
    gap = offset + share(t * uv - uo, uu)[:, None] * u - t[:, None] * v
    return np.sqrt(_dot(gap, gap))

"""Contours by direct sampling (Huseby, Vanem and Natvig): each tangent in the plane of the sea states has the
wanted probability beyond it."""

import numpy as np

from evcore.core.arrays import Bools, Floats
from evcore.joint.fitting import JointFit

_N_SAMPLES, _N_TANGENTS = 100_000, 180
_INSIDE = 0.6  # of the radius in normal space: what lies so far under it is beyond no tangent
_GOLDEN = (np.sqrt(5) - 1) / 2


def direct_contour(fitted: JointFit, beta: float, alpha: float, angles: Floats) -> tuple[Floats, float]:
    """The points (variable, angle) from the top by the second variable's high side, and the share outside."""
    # A lattice of equal weights outside a circle, so that nothing is random and few points are wasted.
    inner, steps = max(beta - _INSIDE, 0), np.arange(_N_SAMPLES) + 0.5
    turns = 2 * np.pi * (steps * _GOLDEN % 1)
    radii = np.sqrt(inner**2 - 2 * np.log(steps / _N_SAMPLES))
    sample, sampled_share = fitted.from_normal(radii * _round(turns)), np.exp(-(inner**2) / 2)

    # In the frame of the I-FORM contour's own axes, so that tangents and points are spread evenly.
    centre, top, long, short = fitted.from_normal(beta * np.array([[0, 1, 0, 0], [0, 0, 1, -1]])).T
    frame = np.column_stack([top - centre, (long - short) / 2])
    framed = np.linalg.solve(frame, sample - centre[:, None])
    normals, beyond = _round(np.arange(_N_TANGENTS) * 2 * np.pi / _N_TANGENTS).T, alpha / sampled_share
    rank = _N_SAMPLES - max(round(beyond * _N_SAMPLES), 1)
    reaches = np.array([np.partition(normal @ framed, rank)[rank] for normal in normals])
    with np.errstate(divide="ignore"):
        lengths = (reaches[:, None] / np.maximum(normals @ _round(angles), 0)).min(axis=0)
    points = centre[:, None] + frame @ (lengths * _round(angles))

    # Tangents cut across hollows, where the model may have no seas at all.
    points[0] = np.maximum(points[0], sample[0].min())
    limits = fitted.laws[0].from_normal(
        np.array([[-8.0], [8.0]]), [points[0]], [fitted.margin.to_normal(points[0])]
    )
    points[1] = np.clip(points[1], *limits)
    return points, float(is_outside(points, sample).mean() * sampled_share)


def _round(angles: Floats) -> Floats:
    return np.array([np.cos(angles), np.sin(angles)])


def is_outside(line: Floats, points: Floats) -> Bools:
    """Whether points (2, point) lie outside a closed `line` (2, corner), by the even-odd rule."""
    order = np.argsort(points[0])
    (first, second), crossings = points[:, order], np.zeros(order.size, dtype=bool)
    for (a, b), (c, d) in zip(line.T, np.roll(line, 1, axis=1).T, strict=True):
        own = slice(*np.searchsorted(first, sorted((a, c))))
        if own.stop > own.start:
            crossings[own] ^= second[own] < b + (first[own] - a) * (d - b) / (c - a)
    return np.asarray(~crossings[np.argsort(order)])

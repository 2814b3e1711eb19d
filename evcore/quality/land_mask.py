"""Whether the land of one field is that of another, flipped or shifted. Ice and tides do no such thing."""

import numpy as np
from scipy.fft import irfft2, rfft2

from evcore.core.arrays import Bools

_UNEXPLAINED = 0.2  # of the cells that differ, the most that may still do so once the field is put back
_MIN_COMPARED = 0.5  # of the cells, where a shift pushes some off the grid


def displacement(before: Bools, after: Bools) -> str:
    """In words, what turns the one (row, column) of cells with data into the other; empty if nothing does."""
    differing = before != after
    flips = [
        ("its rows reversed", before[::-1]),
        ("its columns reversed", before[:, ::-1]),
        ("its rows and columns reversed", before[::-1, ::-1]),
        ("its rows and columns swapped", before.T.reshape(before.shape)),
        ("its rows and columns swapped", before.reshape(before.shape[::-1]).T),
    ]
    left = [(words, np.count_nonzero(flipped != after) / max(differing.sum(), 1)) for words, flipped in flips]
    for shift in _likely_shifts(before, after):
        steps = [
            f"{abs(n)} {noun}{'s' * (abs(n) > 1)}"
            for n, noun in zip(shift, ("row", "column"), strict=True)
            if n
        ]
        left.append((f"a shift of {' and '.join(steps)}", _left_by_shift(before, after, *shift)))
    words, share = min(left, key=lambda each: each[1])
    return words if share < _UNEXPLAINED and differing.any() else ""


def _likely_shifts(before: Bools, after: Bools) -> list[tuple[int, int]]:
    """The small ones, and those that fit best; the shortest first."""
    # As signs, so that the circular correlation counts the cells that agree less those that do not.
    spectra = [rfft2(np.where(mask, 1.0, -1.0)) for mask in (before, after)]
    agreement = irfft2(spectra[0].conj() * spectra[1], before.shape).round()
    half = np.array(before.shape) // 2
    best = (np.argwhere(agreement == agreement.max()) + half) % before.shape - half
    shifts = np.vstack([best[np.abs(best).sum(axis=1).argsort()[:4]], np.argwhere(np.ones((5, 5))) - 2])
    shifts = shifts[np.abs(shifts).sum(axis=1).argsort(kind="stable")]
    return [(rows, columns) for rows, columns in shifts.tolist() if rows or columns]


def _left_by_shift(before: Bools, after: Bools, rows: int, columns: int) -> float:
    """The share of the differences that remains. What leaves one side may come in at the other."""
    rolled, differing = np.roll(before, (rows, columns), (0, 1)), before != after
    height, width = before.shape
    row, column = np.ogrid[:height, :width]
    stays = (row >= rows) & (row - rows < height) & (column >= columns) & (column - columns < width)
    shares = [
        np.count_nonzero(moved != after) / max(differing.sum(), 1) for moved in (rolled, rolled & stays)
    ]
    # A region that is cut from a larger grid takes in whatever lay beside it, which is weaker proof.
    if stays.mean() > _MIN_COMPARED and (within := differing[stays].sum()) > (height + width) / 4:
        shares.append((rolled != after)[stays].sum() / within + _UNEXPLAINED / 2)
    return float(min(shares))

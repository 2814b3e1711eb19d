"""Real storms above a file's valid range. Producers guess that range before they have seen their storms."""

import numpy as np

from evcore.core.arrays import Bools, Floats
from evcore.core.findings import Finding
from tasks.common.wording import counted

_MAX_STEP = 2.0  # the ratio of two values in a row, in a real storm


def storms_above(values: Floats, is_above: Bools) -> Bools:
    """Of the values (time, cell) above the range, those that the sea rose to or fell from without a jump."""
    cells = np.flatnonzero(is_above.any(axis=0))
    # A cell after another, with a missing value between them.
    flat = np.pad(values[:, cells].T, ((0, 0), (1, 1)), constant_values=np.nan).ravel()
    above = np.pad(is_above[:, cells].T, ((0, 0), (1, 1))).ravel()
    flat[np.isinf(flat)] = np.nan
    run = np.cumsum(above & ~np.roll(above, 1))
    has_jump, has_flank = np.zeros((2, run[-1] + 1 if run.size else 1), dtype=bool)
    for side in (1, -1):
        beside = np.roll(flat, side)
        has_jump[run[above & (flat > _MAX_STEP * beside)]] = True
        has_flank[run[above & ~np.roll(above, side) & np.isfinite(beside)]] = True
    real = np.zeros(values.shape, dtype=bool)
    real[:, cells] = (above & has_flank[run] & ~has_jump[run]).reshape(-1, len(values) + 2)[:, 1:-1].T
    return real


def kept_above_range(count: int, files: tuple[str, ...] = ()) -> Finding:
    return Finding(
        "valid_range_passed",
        "caution",
        f"Kept {counted(count, 'value')} above the file's valid range, since the storms rise to them "
        "smoothly. "
        "Check that the producer has not cut off others.",
        files=files,
    )

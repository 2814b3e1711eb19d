"""What the buoys did to a run, in figures for its manifest and in sentences for its reader."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from evcore.core.arrays import Floats
from evcore.core.quantities import spoken
from tasks.common.wording import counted

HELD_OUT = "held-out times"
LEFT_OUT = "buoy left out"


def correction_figures(corrected: Floats, raw: Floats, error: Floats) -> dict[str, Any] | None:
    """Over the cells of the headline's map, each as its lowest, median and highest."""
    known = (corrected > 0) & (raw > 0)
    if not known.any():
        return None
    shares = {
        "percent": corrected[known] / raw[known] - 1,
        "standard_error_percent": error[known] / corrected[known],
    }
    return {
        name: np.percentile(100.0 * own.astype(float), [0, 50, 100]).round(2).tolist()
        for name, own in shares.items()
    }


def size_in_words(figures: Mapping[str, Any] | None, title: str) -> str:
    if figures is None:
        return ""
    change, error = (
        _span(figures[name], sign) for name, sign in [("percent", "+"), ("standard_error_percent", "")]
    )
    return f"Buoys change the {title} by {change} %, with a standard error of {error} %."


def _span(figures: Sequence[float], sign: str) -> str:
    ends = (round(each) for each in (figures[0], figures[-1]))
    return " to ".join(dict.fromkeys(f"{end:{sign}}" if end else "0" for end in ends))


def tests_in_words(validation: Sequence[Mapping[str, Any]], units: str) -> list[str]:
    """The hardest test first. The error is the mean over the buoys of that of their upper quantiles."""
    sentences = []
    for test in (LEFT_OUT, HELD_OUT):
        if not (rows := [row for row in validation if row["test"] == test]):
            continue
        before, after = (
            fmean(row[f"upper_quantile_error_{when}"] for row in rows) for when in ("before", "after")
        )
        change = f"the error in high seas goes from {before:.2f} to {after:.2f} {spoken(units)}"
        if test == LEFT_OUT:
            sentences.append(
                f"At {counted(len(rows), 'buoy')}, each left out and corrected by the others, {change}."
            )
        elif sentences:
            sentences.append(f"On each buoy's own held-out times {change}.")
        else:
            sentences.append(f"No buoy can be tested against another. On held-out times {change}.")
    return sentences

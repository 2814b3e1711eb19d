"""Stored results in words and in a notebook, to the same decimals everywhere."""

import math
from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np

from evcore.core.arrays import Floats
from evcore.core.errors import InputError
from evcore.core.findings import messages
from evcore.core.quantities import QUANTITIES, spoken
from evcore.core.wording import counted, listed, suggestion
from tasks.store.findings import Verdict

HELD_OUT = "held-out times"
LEFT_OUT = "buoy left out"

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DPI = 130


def decimals_for(units: str, typical: float) -> int:
    """A user's own variable may be far smaller than a wave, and keeps three digits."""
    is_small = 0 < abs(typical) < 1 and units not in {quantity.units for quantity in QUANTITIES.values()}
    return min(2 - math.floor(math.log10(abs(typical))), 20) if is_small else 2


def extent(headline: Mapping[str, Any]) -> str:
    units, ends = headline["units"], (headline["lowest"], headline["highest"])
    decimals = decimals_for(units, max(map(abs, ends)))
    return f"{' to '.join(dict.fromkeys(f'{end:.{decimals}f}' for end in ends))} {spoken(units)}".rstrip()


def with_interval(row: Mapping[str, Any], units: str, confidence: float | None = None) -> str:
    if (value := row["return_value"]) is None:
        return "has no value"
    shown, lower, upper = (
        "?" if each is None or math.isnan(each) else f"{each:.{decimals_for(units, value)}f}"
        for each in (value, row["lower"], row["upper"])
    )
    named = f"{100 * confidence:g} % interval " if confidence else ""
    return f"{shown} {spoken(units)}".rstrip() + f" ({named}{lower} to {upper})"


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


def named_file(folder: Path, name: str, suffix: str) -> Path:
    found = {path.stem: path for path in sorted(folder.glob(f"*{suffix}"))}
    if (stem := name.removesuffix(suffix)) not in found:
        raise InputError(
            f"{folder} has no {stem}{suffix}. {suggestion(stem, found)}It has: {listed(found, 40)}."
        )
    return found[stem]


def as_figure(picture: Path) -> "Figure":
    """The published picture, pixel for pixel."""
    from matplotlib.figure import Figure
    from matplotlib.image import imread

    pixels = imread(picture)
    figure = Figure(figsize=(pixels.shape[1] / _DPI, pixels.shape[0] / _DPI), dpi=_DPI)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.imshow(pixels)
    axes.set_axis_off()
    vars(figure)["_repr_png_"] = picture.read_bytes  # Jupyter shows no figure until pyplot is used
    return figure


def as_html(title: str, rows: Mapping[str, str], verdict: Verdict, picture: Path | None) -> str:
    cells = "".join(f"<tr><th>{escape(name)}</th><td>{escape(text)}</td></tr>" for name, text in rows.items())
    parts = [f"<h4>{escape(title)}</h4><p><b>{escape(str(verdict))}</b></p><table>{cells}</table>"]
    for group in verdict.groups:
        items = _bullets(messages(group.findings))
        parts.append(f"<details{' open' * group.is_open}><summary>{group.heading}</summary>{items}</details>")
    if picture and picture.is_file():
        source = f"data:image/png;base64,{b64encode(picture.read_bytes()).decode()}"
        parts.append(f'<img src="{source}" alt="{escape(title)}" style="max-width: min(100%, 640px)">')
    return f"<div>{''.join(parts)}</div>"


def _bullets(texts: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(text)}</li>' for text in texts)}</ul>"

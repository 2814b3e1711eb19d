"""How stored results show themselves in a notebook."""

from base64 import b64encode
from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from evcore.core.findings import messages
from tasks.common.errors import InputError
from tasks.common.wording import listed, suggestion
from tasks.runs.verdict import Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DPI = 130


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

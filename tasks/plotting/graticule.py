"""Meridians and parallels, labelled in degrees north, south, east and west."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from evcore.core.arrays import Floats
from tasks.plotting.cells import Cells
from tasks.plotting.projection import Polar

_LINE_COLOUR, _LINE_WIDTH, _LINE_ALPHA = "0.2", 0.4, 0.3
_EMS_A_LETTER = 0.72  # with the space between labels
_WHOLE_STEPS = (1, 2, 5, 10, 15, 20, 30, 60)


def longitude_label(degrees: float) -> str:
    return _label((round(degrees, 4) + 180) % 360 - 180, "E", "W")


def latitude_label(degrees: float) -> str:
    return _label(degrees, "N", "S")


def _label(degrees: float, positive: str, negative: str) -> str:
    number = f"{abs(degrees):.4f}".rstrip("0").rstrip(".")
    return f"{number}°{'' if number in ('0', '180') else positive if degrees > 0 else negative}"


def draw_graticule(axes: Axes, cells: Cells, inches: tuple[float, float], points: float) -> None:
    """Draw on axes whose limits are final, with as many labels as their size has room for."""
    axes.tick_params(labelsize=points, length=points / 3, pad=points / 3)
    if isinstance(cells.projection, Polar):
        _draw_polar(axes, cells.projection, inches[0], points)
        return
    label_ems = 4 if np.ptp(axes.get_xlim()) > 12 else 6  # whole degrees are shorter
    columns, rows = max(int(inches[0] * 72 / (label_ems * points)), 1), max(int(inches[1] * 16 / points), 1)
    meridians, parallels = _round_values(*axes.get_xlim(), columns), _round_values(*axes.get_ylim(), rows)
    # A small grid is labelled at its cell centres, where lines would strike through the printed values.
    if (
        cells.regular
        and _has_room(
            cells.x[0], axes.get_xlim(), min(columns, _room_for_labels(cells.x[0], inches[0], points))
        )
        and _has_room(cells.y[:, 0], axes.get_ylim(), rows)
    ):
        meridians, parallels = cells.x[0], cells.y[:, 0]
    else:
        axes.grid(color=_LINE_COLOUR, linewidth=_LINE_WIDTH, alpha=_LINE_ALPHA)
    axes.set_xticks(meridians, [longitude_label(value) for value in meridians])
    axes.set_yticks(parallels, [latitude_label(value) for value in parallels])


def _room_for_labels(longitudes: Floats, inches: float, points: float) -> float:
    return inches * 72 / (_EMS_A_LETTER * points * max(len(longitude_label(x)) for x in longitudes))


def _has_room(centres: Floats, limits: tuple[float, float], room: float) -> bool:
    return bool((np.diff(centres) >= 0.999 * np.ptp(limits) / room).all())


def _round_values(low: float, high: float, room: int) -> Floats:
    least_step = (high - low) / max(room, 2)
    if least_step > 0.5:
        step = next((step for step in _WHOLE_STEPS if step >= least_step), 90)
        values = step * np.arange(np.floor(low / step), np.ceil(high / step) + 1)
    else:
        values = np.asarray(MaxNLocator(max(room, 2), steps=[1, 2, 5, 10]).tick_values(low, high))
    return values[(low <= values) & (values <= high)]


def _draw_polar(axes: Axes, projection: Polar, inches: float, points: float) -> None:
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    farthest = projection.farthest_latitude((left, right, bottom, top))
    pole = 90.0 * projection.hemisphere

    def draw(latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        """Draw a line, and return the part of it that is inside the frame."""
        x, y = projection.project(latitude, longitude)
        axes.plot(x, y, color=_LINE_COLOUR, linewidth=_LINE_WIDTH, alpha=_LINE_ALPHA)
        inside = (left < x) & (x < right) & (bottom < y) & (y < top)
        return x[inside], y[inside]

    margin = (right - left) / inches * points / 72 * np.array([2.2, 1.1])
    lowest, highest = np.array([left, bottom]) + margin, np.array([right, top]) - margin
    taken: list[Floats] = []

    def label(text: str, position: Floats) -> None:
        """Write a label, unless it would cross the frame or another label."""
        is_clear = all((np.abs(position - other) > 1.8 * margin).any() for other in taken)
        if is_clear and (lowest <= position).all() and (position <= highest).all():
            taken.append(position)
            box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 1}
            axes.text(
                position[0],
                position[1],
                text,
                size=points,
                ha="center",
                va="center",
                bbox=box,
                zorder=6,
            )

    axes.set(xticks=[], yticks=[])
    for longitude in range(0, 360, 30):
        x, y = draw(np.linspace(pole, farthest, 500), np.full(500, float(longitude)))
        if x.size > 100:
            label(longitude_label(longitude), np.clip([x[-1], y[-1]], lowest, highest))
    # Parallels are labelled between two meridians, on the way to the farthest corner.
    corner_x, corner_y = max(left, right, key=abs), max(bottom, top, key=abs)
    bearing = np.degrees(np.arctan2(corner_x, -projection.hemisphere * corner_y)) // 30 * 30 + 15
    for latitude in _round_values(min(pole, farthest), max(pole, farthest), 7):
        if latitude != pole:
            draw(np.full(361, latitude), np.arange(361.0))
            x, y = projection.project(np.array([latitude]), np.array([bearing]))
            label(latitude_label(latitude), np.concatenate([x, y]))

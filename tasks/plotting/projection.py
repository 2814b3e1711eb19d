"""The plane of a map, by longitude and latitude or from above a pole: its cells, meridians and parallels."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from evcore.core.arrays import Floats

FEW_CELLS = 16  # so few need a border, with a coast to tell where they are
_LONE_CELL_DEGREES = 0.5

_LINE_COLOUR, _LINE_WIDTH, _LINE_ALPHA = "0.2", 0.4, 0.3
_EMS_A_LETTER = 0.72  # with the space between labels
_WHOLE_STEPS = (1, 2, 5, 10, 15, 20, 30, 60)


@dataclass(frozen=True)
class Cylindrical:
    """Longitude against latitude, with longitudes running on from `west` without a jump."""

    west: float

    def project(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        return self.west + (longitude - self.west) % 360, latitude

    def aspect(self, south: float, north: float) -> float:
        """The stretch of latitude that gives true shapes at the middle of the map."""
        return float(1 / max(np.cos(np.radians((south + north) / 2)), 0.1))


@dataclass(frozen=True)
class Polar:
    """Stereographic, with Greenwich down from the north pole or up from the south, in degrees at the pole."""

    hemisphere: int

    def project(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        radius = np.degrees(2 * np.tan(np.radians(90 - self.hemisphere * latitude) / 2))
        angle = np.radians(longitude)
        return radius * np.sin(angle), -self.hemisphere * radius * np.cos(angle)

    def farthest_latitude(self, frame: tuple[float, float, float, float]) -> float:
        """From the pole, within a map's left, right, bottom and top."""
        left, right, bottom, top = frame
        radius = np.hypot(max(-left, right), max(-bottom, top))
        return float(self.hemisphere * (90 - 2 * np.degrees(np.arctan(np.radians(radius) / 2))))

    def aspect(self, south: float, north: float) -> float:
        return 1.0


Projection = Cylindrical | Polar


def choose_projection(latitude: Floats, longitude: Floats) -> Projection:
    """Polar for positions that reach round a pole, and otherwise cylindrical."""
    if _widest_gap(longitude)[1] < 200:
        for hemisphere in (1, -1):
            poleward = hemisphere * latitude
            if poleward.min() > 0 and poleward.max() > 80:
                return Polar(hemisphere)
    return cut_at_widest_gap(longitude)


def cut_at_widest_gap(longitude: Floats) -> Cylindrical:
    """Open the circle of longitudes where it has no data, so that a region stays in one piece."""
    middle, gap, next_gap = _widest_gap(longitude)
    is_global = gap < 60 and gap < 1.5 * next_gap
    if is_global:
        return Cylindrical(0.0 if longitude.min() >= 0 else -180.0)
    return Cylindrical(middle - 360)


def _widest_gap(longitude: Floats) -> tuple[float, float, float]:
    """The middle and the width of the widest gap between longitudes, and the width of the next."""
    ordered = np.unique(longitude % 360)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = gaps.argmax()
    next_gap = np.delete(gaps, widest).max(initial=0)
    return float(ordered[widest] + gaps[widest] / 2), float(gaps[widest]), float(next_gap)


@dataclass(frozen=True)
class Cells:
    """Values with their projected centres, all of one shape: 2-D for a grid and 1-D for points."""

    projection: Projection
    x: Floats
    y: Floats
    values: Floats
    corners: tuple[Floats, Floats] | None = None
    """x and y of a grid's cell corners, one longer each way; None for points."""
    regular: bool = False
    """Whether rows are parallels and columns are meridians."""

    def bounds(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top of what there is to show."""
        x, y = self.corners or (self.x, self.y)
        left, right, bottom, top = float(x.min()), float(x.max()), float(y.min()), float(y.max())
        if self.corners is None:
            aspect = self.projection.aspect(bottom, top)
            span = max(right - left, (top - bottom) * aspect) or 2 * _LONE_CELL_DEGREES
            margin = span * (0.03 + 0.2 / np.sqrt(x.size))
            left, right = left - margin, right + margin
            bottom, top = bottom - margin / aspect, top + margin / aspect
        if isinstance(self.projection, Cylindrical):
            bottom, top = max(bottom, -90), min(top, 90)
        return left, right, bottom, top


def arrange(values: ArrayLike, latitude: ArrayLike, longitude: ArrayLike) -> Cells:
    field, lat, lon = _floats(values), _floats(latitude), _floats(longitude)
    if lat.ndim == lon.ndim == 1 and field.shape == (lat.size, lon.size):
        lat, lon = np.broadcast_arrays(lat[:, None], lon)
    if field.ndim > 2 or not field.shape == lat.shape == lon.shape:
        raise ValueError(
            f"latitude {lat.shape} and longitude {lon.shape} must be the two axes of values {field.shape}, "
            "or have the same shape as values, in one or two dimensions"
        )
    placed = np.isfinite(lon) & (np.abs(lat) <= 90.001)
    if not placed.any():
        raise ValueError("no cell has a position: a finite longitude and a latitude from -90 to 90")

    if field.ndim == 2 and placed.all():
        if (lat == lat[:, :1]).all() and (lon == lon[:1]).all():
            return _regular_grid(field, lat[:, 0], lon[0])
        if (lat == lat[:1]).all() and (lon == lon[:, :1]).all():
            return _regular_grid(field.T, lat[0], lon[:, 0])
    projection = choose_projection(lat[placed], lon[placed])
    x, y = projection.project(lat, lon)
    if field.ndim == 2 and placed.all() and min(field.shape) > 1 and not _is_torn(x):
        return Cells(projection, x, y, field, (_corners(x), _corners(y)))
    return Cells(projection, x[placed], y[placed], field[placed])


def _floats(array: ArrayLike) -> Floats:
    filled = np.atleast_1d(np.ma.filled(np.ma.asarray(array, dtype=np.float64), np.nan))
    return np.where(np.isfinite(filled), filled, np.nan)


def _regular_grid(values: Floats, latitude: Floats, longitude: Floats) -> Cells:
    projection = cut_at_widest_gap(longitude)
    x, y = projection.project(latitude, longitude)
    # Sorts both axes, and drops a meridian that is stored twice, as 0 and 360.
    x, columns = np.unique(x, return_index=True)
    y, rows = np.unique(y, return_index=True)
    # A single row or column does not tell its width: take its spacing, or enough to be seen.
    steps = np.concatenate([np.diff(x), np.diff(y)])
    lone_width = float(max(np.median(steps), steps.sum() / 60)) if steps.size else _LONE_CELL_DEGREES
    corner_x, corner_y = np.meshgrid(_edges(x, lone_width), _edges(y, lone_width))
    centre_x, centre_y = np.meshgrid(x, y)
    order = np.ix_(rows, columns)
    return Cells(projection, centre_x, centre_y, values[order], (corner_x, corner_y), True)


def _is_torn(x: Floats) -> bool:
    """Whether neighbours lie at opposite sides of the map, so that cells would be smeared across it."""
    return any(np.abs(np.diff(x, axis=axis)).max() > 180 for axis in (0, 1))


def _edges(centres: Floats, lone_width: float = 0) -> Floats:
    """Boundaries halfway between centres along the first axis, and as far again beyond the ends."""
    if len(centres) == 1:
        return np.concatenate([centres - lone_width / 2, centres + lone_width / 2])
    padded = np.concatenate([2 * centres[:1] - centres[1:2], centres, 2 * centres[-1:] - centres[-2:-1]])
    return (padded[:-1] + padded[1:]) / 2


def _corners(centres: Floats) -> Floats:
    return _edges(_edges(centres).T).T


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

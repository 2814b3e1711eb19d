"""The interactive map: the very numbers of return_values.nc, for as many whole cells as fit."""

import base64
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import to_hex
from numpy.typing import NDArray
from scipy.spatial import KDTree

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.quantities import spoken
from evcore.core.status import MEANINGS
from evcore.extremes.goodness_of_fit import FALSE_DISCOVERY_RATE
from tasks.io.grid import Grid
from tasks.io.writers.cf import grid_of
from tasks.plotting.coast import coast_in_frame
from tasks.plotting.colours import LAND, colour_scale, palette_of
from tasks.plotting.projection import FEW_CELLS, Cells, Polar, arrange

Frame = tuple[float, float, float, float]  # left, right, bottom and top

_HEIGHTS = (0.5, 0.8)  # of the frame, over its width
_COAST_DETAIL = 600
_STEPS = 30_000  # across the frame, in which lines are stored

_SPARSE = 8  # a lattice that fills less of the room than 1 in this many has missed the sea

_MAX_BYTES = 9_000_000  # a third more in the page
_MAX_CELLS = 40_000  # that a phone draws without a wait
_CONTOUR_BYTES = 3_000_000
_SHAPE_NUMBERS = 12  # a cell's position, centre and corners
_COLOURS = 96

_FIELDS = (
    "return_value",
    "return_value_lower",
    "return_value_upper",
    "return_value_raw",
    "correction_standard_error",
    "status",
    "n_samples",
    "years_observed",
    "highest_storm",
    "correction_weight",
    "trend",
    "trend_year",
    "trend_q_value",
    "associated_period",
    "contour_status",
)
# Each one's name among the views, with {} for the quantity and {at} for a coordinate; and its colours.
_CLIMATE = {
    "mean": ("Mean {}", "value"),
    "wave_power": ("Mean wave power", "power"),
    "wind_power": ("Mean wind power density", "power"),
    "return_value_over_mean": ("Headline {} over the mean", "ratio"),
    "percentile_value": ("{at:g}th percentile of {}", "value"),
    "time_under_limit": ("Time with {} under {at:g} {units}", "share"),
    "yearly_mean_deviation": ("Standard deviation of the yearly mean {}", "width"),
}
_CONTOURS = ("contour_hs", "contour_period")


@dataclass(frozen=True)
class Mark:
    kind: str
    name: str
    latitude: float
    longitude: float


@dataclass(frozen=True, eq=False)
class Plane:
    """Its x runs from 0 to 1 across the frame, and its y downwards at the same scale."""

    layout: Cells  # whose values are the cells' numbers in the grid
    drawn: Bools
    frame: Frame
    aspect: float

    @classmethod
    def of(cls, grid: Grid, cells: Ints, has_data: Bools) -> "Plane":
        layout = arrange(cells, *grid.positions(cells))
        left, right, bottom, top = layout.bounds()
        aspect = layout.projection.aspect(bottom, top)
        # A few cells say little of where they are, unless there is a coast in sight.
        margin = 1.04 if cells.size > FEW_CELLS else 1.5 if cells.size > 1 else 4
        width, height = margin * (right - left), margin * (top - bottom) * aspect
        width, height = max(width, height / _HEIGHTS[1]), max(height, width * _HEIGHTS[0]) / aspect
        x, y = (left + right) / 2, (bottom + top) / 2
        frame = (x - width / 2, x + width / 2, y - height / 2, y + height / 2)
        return cls(layout, has_data[layout.values.astype(np.int64)], frame, aspect)

    @property
    def cells(self) -> Ints:
        """Those that are drawn, in the order of all arrays in the page."""
        return self.layout.values[self.drawn].astype(np.int64)

    def _place(self, x: Floats, y: Floats) -> Floats:
        left, right, _, top = self.frame
        return np.stack([(x - left) / (right - left), (top - y) * self.aspect / (right - left)], axis=-1)

    def shapes(self) -> dict[str, Floats]:
        """Each cell's centre, and its four corners or else the radius of its dot."""
        layout = self.layout
        centres = self._place(layout.x, layout.y)[self.drawn]
        if layout.corners is None:
            rank = min(len(centres), 3)
            spacing = KDTree(centres).query(centres, [rank])[0][:, 0] if rank > 1 else np.ones(1)
            return {"centres": centres, "radii": np.minimum(0.55 * spacing, 0.025)}
        at = self._place(*layout.corners)
        corners = np.stack([at[:-1, :-1], at[:-1, 1:], at[1:, 1:], at[1:, :-1]], axis=2)
        outline = np.concatenate([at[0], at[:, -1], at[-1, ::-1], at[::-1, 0]])
        return {"centres": centres, "corners": corners[self.drawn], "outline": outline}

    def backdrop(self, marks: Sequence[Mark]) -> dict[str, Any]:
        projection = self.layout.projection
        coast = coast_in_frame(projection, self.frame, _COAST_DETAIL)
        positions = np.reshape([(mark.latitude, mark.longitude) for mark in marks], (-1, 2))
        places = self._place(*projection.project(*positions.T)).tolist()
        return {
            "frame": self.frame,
            "aspect": self.aspect,
            "hemisphere": projection.hemisphere if isinstance(projection, Polar) else 0,
            "steps": _STEPS,
            "land": [self._line(ring) for ring in coast.land],
            "coast": [self._line(line) for line in coast.lines],
            "marks": [
                {"kind": m.kind, "name": m.name, "at": at} for m, at in zip(marks, places, strict=True)
            ],
        }

    def _line(self, line: Floats) -> list[int]:
        """As whole steps from each point to the next, which are short to write."""
        points = np.rint(self._place(*line.T) * _STEPS).astype(np.int64)
        return list(np.diff(points, axis=0, prepend=0).ravel().tolist())


@dataclass(frozen=True, eq=False)
class Selection:
    cells: Ints  # their numbers in the grid: rows and columns of a lattice, or a list of points
    how: str = ""  # in words; empty where all are kept


def thin(grid: Grid, has_data: Bools, most: int) -> Selection:
    """At most `most` of the cells have data; a lattice has those without too."""
    numbers, wet = np.arange(grid.size).reshape(grid.shape), has_data.reshape(grid.shape)
    if wet.sum() <= most:
        return Selection(np.flatnonzero(wet) if grid.kind == "mesh" else numbers)
    if grid.kind != "mesh":
        for stride in itertools.count(2):
            lattice = tuple(slice(min(stride, size - 1) // 2, None, stride) for size in grid.shape)
            if (count := wet[lattice].sum()) <= most:
                break
        if count * _SPARSE >= most:
            return Selection(numbers[lattice], f"one row and column in {stride}")
    return Selection(_scattered(grid, np.flatnonzero(wet), most), "spread evenly over the region")


def _scattered(grid: Grid, cells: Ints, most: int) -> Ints:
    """One in each square, so that the open sea is not lost to a finely meshed coast."""
    latitude, longitude = grid.positions(cells)
    side = max(float(np.ptp(latitude)), float(np.ptp(longitude)), 1e-3) / (8 * math.sqrt(most))
    while cells.size > most:
        row, column = ((degrees - degrees.min()) // side for degrees in (latitude, longitude))
        kept = np.sort(np.unique(row * (column.max() + 1) + column, return_index=True)[1])
        cells, latitude, longitude = cells[kept], latitude[kept], longitude[kept]
        side *= 1.2
    return cells


@dataclass(frozen=True)
class MapLayer:
    data: dict[str, Any]
    notes: list[str]  # on what was left out


def build_layer(results: xr.Dataset, marks: Sequence[Mark], label: str) -> MapLayer:
    grid = grid_of(results)
    placed = np.isfinite(grid.latitude + grid.longitude).ravel()
    has_data = (results["years_observed"].values.ravel() > 0) & placed
    names = [name for name in (*_FIELDS, *_CLIMATE) if name in results]
    cell_bytes = _bytes_a_cell(results, names) + 4 * _SHAPE_NUMBERS
    selection = thin(grid, has_data, max(min(_MAX_BYTES // cell_bytes, _MAX_CELLS), 1))
    plane = Plane.of(grid, selection.cells, has_data)
    cells, notes = plane.cells, []
    if selection.how:
        notes.append(
            f"This map is thinned to {cells.size:,} of the {has_data.sum():,} cells with data, "
            f"{selection.how}. Each is drawn larger than it is, and shows its own values, never an average. "
            "Higher values may lie between them: the headline, the table of ranges and return_values.nc "
            "cover every cell."
        )
    if _CONTOURS[0] in results:
        room = min(_MAX_BYTES - cells.size * cell_bytes, _CONTOUR_BYTES)
        if cells.size * _bytes_a_cell(results, _CONTOURS) <= room:
            names += _CONTOURS
        else:
            notes.append("The cells' contours are too many for this page. They are in return_values.nc.")
    arrays = {name: _gather(results, name, cells) for name in names} | plane.shapes()
    arrays["latitude"], arrays["longitude"] = grid.positions(cells)
    data = {
        "methods": _axis(results, "method"),
        "periods": _axis(results, "return_period"),
        "count": cells.size,
        "thinned": bool(selection.how),
        "meanings": sorted((int(bit), words) for bit, words in MEANINGS.items()),
        "falseDiscoveryRate": FALSE_DISCOVERY_RATE,
        "arrays": {name: _packed(values) for name, values in arrays.items()},
        "colours": _colours(results.attrs["variable"]),
        "climate": list(_climate_views(results, label)),
        "joint": _joint(results),
        "backdrop": plane.backdrop(marks),
    }
    return MapLayer(data, notes)


def _climate_views(results: xr.Dataset, label: str) -> Iterator[dict[str, Any]]:
    for name, (words, colours) in _CLIMATE.items():
        if name not in results:
            continue
        axis = results[results[name].dims[0]] if _leading(results, name) else None
        units, is_share = spoken(results[name].attrs.get("units", "")), name == "time_under_limit"
        for number, at in enumerate([0] if axis is None else axis.values.tolist()):
            title = words.format(label, at=at, units=spoken(getattr(axis, "units", ""))).strip()
            shown = (
                {"units": "%", "factor": 100}
                if is_share
                else {"units": "" if units == "1" else units, "factor": 1}
            )
            decimals = {"share": 1, "power": 1, "ratio": 2}.get(colours)
            yield {
                "name": title,
                "array": name,
                "map": number,
                "colours": colours,
                "decimals": decimals,
            } | shown


def _axis(results: xr.Dataset, name: str) -> list[Any]:
    return list(results[name].values.tolist()) if name in results.dims else []


def _leading(results: xr.Dataset, name: str) -> tuple[int, ...]:
    return results[name].shape[: -results["years_observed"].ndim]


def _bytes_a_cell(results: xr.Dataset, names: Sequence[str]) -> int:
    return 4 * sum(math.prod(_leading(results, name)) for name in names)


def _gather(results: xr.Dataset, name: str, cells: Ints) -> NDArray[Any]:
    """A map at a time, so that memory stays small."""
    variable = results.variables[name]
    return np.array([variable[i].values.ravel()[cells] for i in np.ndindex(_leading(results, name))])


def _packed(values: NDArray[Any]) -> str:
    """In the file's own single precision, which holds counts and flags exactly too."""
    return base64.b64encode(values.astype("<f4").tobytes()).decode()


def _colours(variable: str) -> dict[str, Any]:
    def ramp(**options: Any) -> list[str]:
        palette = colour_scale(np.array([0.0, 1.0]), **options).get_cmap()
        return [to_hex(tuple(colour)) for colour in palette(np.linspace(0, 1, _COLOURS))]

    return {
        "value": ramp(palette=palette_of(variable)),
        "width": ramp(palette="dense"),
        "share": ramp(palette="tempo"),
        "ratio": ramp(palette="amp"),
        "power": ramp(palette="thermal"),
        "signed": ramp(signed=True),
        "land": LAND,
    }


def _joint(results: xr.Dataset) -> dict[str, Any] | None:
    if "associated_period" not in results:
        return None
    return {
        "label": results.attrs["period_kind"].capitalize(),
        "percentiles": _axis(results, "period_percentile"),
        "models": _axis(results, "contour_model"),
        "periods": _axis(results, "contour_return_period"),
        "points": results.sizes["contour_point"],
    }

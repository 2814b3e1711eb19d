"""What one file holds, from its header and coordinates alone."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from evcore.core.arrays import Ints
from evcore.core.calendars import Calendar
from evcore.core.findings import Finding
from evcore.core.quantities import DIRECTION, PERIODS, QUANTITIES, WIND_SPEED, Quantity
from tasks.common import limits
from tasks.common.errors import InputError
from tasks.common.wording import listed
from tasks.formats.cf.measures import (
    assessed_factor,
    component_dimension,
    period_packing,
    read_directions,
)
from tasks.formats.cf.packing import Packing
from tasks.formats.cf.times import decode_times, find_time
from tasks.formats.cf.winds import wind_height
from tasks.formats.files import File
from tasks.formats.grid import Grid
from tasks.formats.stores import open_store
from tasks.formats.variables import Store, Variable
from tasks.formats.vocabulary.directions import Convention
from tasks.formats.vocabulary.measures import look_alikes
from tasks.formats.vocabulary.winds import height_findings
from tasks.hindcast.detection import COMPONENTS, Request, choose_variables, data_variables, quantity_of
from tasks.hindcast.forecasts import time_lines
from tasks.hindcast.north import GridNorth
from tasks.hindcast.positions import find_grid

_EXPERIMENT = "expver"  # ERA5's mark of final (1) and preliminary (5) data
_FINAL = "1"


@dataclass(frozen=True)
class Layer:
    """How to read one variable of one file as (time, row, column)."""

    file: File
    name: str
    role: str
    axes: tuple[str | None, str | None, str | None]  # the dimensions of time, rows and columns
    fixed: tuple[tuple[str, int], ...]  # the index along each other dimension
    chunks: tuple[int, int, int]
    packing: Packing
    sizes: tuple[tuple[str, int], ...]  # of the variable's dimensions, as stored
    itemsize: int
    preliminary: bool = False
    path: str = ""  # with its groups, if it lies in one


@dataclass(frozen=True, eq=False)
class Source:
    layer: Layer
    times: Ints  # strictly rising
    steps: Ints  # where each time lies in the file
    calendar: Calendar
    grid: Grid
    quantity: Quantity
    convention: Convention | None = None  # of a direction, as the next
    grid_north: GridNorth | None = None
    height: float | None = None  # of a wind, in m


@dataclass(frozen=True)
class Header:
    file: File
    variables: tuple[str, ...]
    sources: tuple[Source, ...]  # none if the file lacks the variable
    years: tuple[int, int] | None  # its first and last, if it has times
    findings: tuple[Finding, ...] = ()
    look_alikes: tuple[str, ...] = ()  # of the variable, where the file lacks it


def read_header(file: File, request: Request) -> Header:
    with open_store(file) as store:
        variables = data_variables(store)
        names = tuple(variable.name for variable in variables)
        years = _years(store, variables)
        if request.years and years and (years[1] < request.years[0] or years[0] > request.years[1]):
            return Header(file, names, (), years)
        sources: list[Source] = []
        findings: list[Finding] = []
        for role, variable in choose_variables(store, request, findings).items():
            sources += _sources(store, variable, role, request, findings)
        alike = [] if sources else look_alikes(request.variable, (v.description for v in variables))
        return Header(file, names, tuple(sources), years, tuple(findings), tuple(alike))


def _years(store: Store, variables: list[Variable]) -> tuple[int, int] | None:
    """The years of the file's largest variable, if they can be told."""
    try:
        largest = max(variables, key=lambda variable: math.prod(variable.shape))
        times, calendar = decode_times(find_time(store, largest), {})
        return calendar.year(times.min()), calendar.year(times.max())
    except ValueError:
        return None


def _sources(
    store: Store, variable: Variable, role: str, request: Request, findings: list[Finding]
) -> list[Source]:
    sizes = variable.sizes
    if 0 in sizes.values():
        findings.append(
            Finding(
                "file_left_out",
                "caution",
                f"{variable.file} has no time steps.",
                files=(str(variable.file.given),),
                subject="time",
            )
        )
        return []
    time = find_time(store, variable)
    grid, (row_axis, column_axis) = find_grid(store, variable, time.dimensions)
    selectable = [d for d in time.dimensions if d not in dict(request.select)] or time.dimensions
    time_axis = max(selectable, key=sizes.__getitem__, default=None)
    axes = (time_axis, row_axis, column_axis)
    others = [d for d in variable.dimensions if d not in axes]
    for dimension in others:
        limits.LEVELS.check_declared(variable.file, {dimension: sizes[dimension]})
    fixed = (
        {along: COMPONENTS.index(role)}
        if role in COMPONENTS and (along := component_dimension(variable))
        else {}
    )
    unselected = [d for d in others if d in time.dimensions and d not in dict(request.select)]
    fixed |= {
        d: _selected(store, variable, d, request)
        for d in others
        if d not in (_EXPERIMENT, *fixed, *unselected)
    }
    convention = grid_north = height = None
    if not request.covariate:
        quantity = quantity_of(variable, request)
        packing = _packing(variable, role, quantity, request, findings)
        if quantity == WIND_SPEED:
            height = wind_height(store, variable, fixed)
            findings += height_findings(variable.name, height) if role != "v" else []  # u speaks for both
    elif role in PERIODS:
        quantity, packing = PERIODS[role], replace(period_packing(variable, role), resolution=math.inf)
    else:
        directions = read_directions(
            store, variable, request.direction_convention, "hindcast.direction_convention"
        )
        quantity, packing = DIRECTION, replace(directions.packing, resolution=math.inf)
        convention = directions.convention
        findings += directions.findings
        if directions.is_from_grid_north:
            grid_north = GridNorth.of(store, variable, grid, (row_axis, column_axis))
    # Values that are not chunked lie row after row.
    chunks = dict(zip(variable.dimensions, variable.chunks or (1,) * len(sizes), strict=True))
    if variable.chunks is None and grid.kind != "mesh" and variable.dimensions[-1] == column_axis:
        chunks[variable.dimensions[-1]] = variable.shape[-1]
    time_chunk, row_chunk, column_chunk = (min(chunks[d], sizes[d]) if d else 1 for d in axes)

    sources = []
    for at, times, calendar, usable in time_lines(store, variable, time, fixed, unselected):
        for where, steps, preliminary in _experiments(store, variable, times.size):
            layer = Layer(
                variable.file,
                variable.name,
                role,
                axes,
                tuple((at | where).items()),
                (time_chunk, row_chunk, column_chunk),
                packing,
                tuple(sizes.items()),
                variable.dtype.itemsize,
                preliminary,
                variable.path,
            )
            steps = steps[usable[steps]]
            while steps.size:  # a time that the file holds twice is an overlap like any other
                unique, first = np.unique(times[steps], return_index=True)
                sources.append(
                    Source(
                        layer, unique, steps[first], calendar, grid, quantity, convention, grid_north, height
                    )
                )
                steps = np.delete(steps, first)
    return sources


def _labels(coordinate: Variable) -> list[str]:
    values = coordinate.read()
    if values.dtype == "S1" and values.ndim == 2:
        values = np.array([b"".join(row) for row in values])
    labels = [v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in np.ravel(values)]
    return [_plain_number(label.strip()) for label in labels]


@lru_cache(maxsize=256)
def _plain_number(label: str) -> str:
    try:
        return f"{float(label):.7g}"
    except ValueError:
        return label


def _selected(store: Store, variable: Variable, dimension: str, request: Request) -> int:
    size = variable.sizes[dimension]
    labels = _labels(store[dimension]) if dimension in store else [str(i) for i in range(size)]
    wanted = dict(request.select).get(dimension)
    if wanted is None and size == 1:
        return 0
    if wanted is None or _plain_number(wanted) not in labels:
        raise InputError(
            f"{variable.file}: {variable.name} has the dimension {dimension}, with the values "
            f"{listed(labels)}. Choose one of them with hindcast.select, as in {{{dimension}: {labels[0]}}}."
        )
    return labels.index(_plain_number(wanted))


def _experiments(store: Store, variable: Variable, n_steps: int) -> list[tuple[dict[str, int], Ints, bool]]:
    """For final and preliminary data: their index, their steps, and whether they are preliminary."""
    every = np.arange(n_steps)
    labels = _labels(store[_EXPERIMENT]) if _EXPERIMENT in store else [_FINAL]
    preliminary = np.array(labels) != _FINAL
    if _EXPERIMENT in variable.dimensions:
        size = variable.sizes[_EXPERIMENT]
        return [({_EXPERIMENT: i}, every, bool(late)) for i, late in enumerate(np.resize(preliminary, size))]
    preliminary = np.resize(preliminary, n_steps) if preliminary.size > 1 else preliminary.repeat(n_steps)
    return [({}, every[~preliminary], False), ({}, every[preliminary], True)]


def _packing(
    variable: Variable, role: str, quantity: Quantity, request: Request, findings: list[Finding]
) -> Packing:
    factor = 1.0
    if quantity in QUANTITIES.values():
        factor = assessed_factor(variable, quantity.key, request.units, "hindcast.units", findings)
    try:
        packing = Packing.of(variable, factor)
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"{variable.file}: the scale_factor or add_offset of {variable.name} is unusable. Correct it."
        ) from None
    # Packing moves a zero by up to half its resolution.
    blur = max(packing.resolution / 2, 1e-30)
    zero_is_missing = quantity.zero_is_missing if request.zero_is_missing is None else request.zero_is_missing
    lowest = blur if zero_is_missing else quantity.lowest - blur
    if role in COMPONENTS:
        return replace(packing, highest=quantity.highest)
    return replace(
        packing, lowest=lowest, highest=quantity.highest, keeps_high_values=quantity in QUANTITIES.values()
    )

"""What one file holds, from its header and coordinates alone."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from evcore.core.arrays import Ints
from evcore.core.calendars import Calendar
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.quantities import DIRECTION, WIND_SPEED, Quantity
from evcore.core.wording import listed
from evcore.standard.choice import look_alikes
from evcore.standard.directions import Convention
from evcore.standard.packing import Packing
from evcore.standard.readings import Keys, Reading
from evcore.standard.standardise import standardise
from evcore.standard.variables import Variable, Variables, measured_variables, variables_of
from evcore.standard.winds import height_findings, wind_height
from tasks.common import limits
from tasks.configuration.schema import HindcastSettings
from tasks.hindcast.forecasts import time_lines
from tasks.hindcast.north import GridNorth
from tasks.hindcast.positions import find_grid
from tasks.io.cf.coordinates import LATITUDE, LONGITUDE
from tasks.io.cf.times import decode_times, find_time
from tasks.io.files import File
from tasks.io.formats import open_dataset
from tasks.io.grid import Grid

_EXPERIMENT = "expver"  # ERA5's mark of final (1) and preliminary (5) data
_FINAL = "1"


@dataclass(frozen=True)
class Request:
    """The settings that decide what a header means."""

    variable: str
    names: tuple[tuple[str, tuple[str, ...]], ...] = ()
    units: str | None = None
    select: tuple[tuple[str, str], ...] = ()
    zero_is_missing: bool | None = None
    years: tuple[int, int] | None = None
    covariate: bool = False  # the variable is the period or the direction
    period_kind: str | None = None
    direction_convention: str | None = None

    @classmethod
    def of(cls, variable: str, settings: HindcastSettings) -> "Request":
        select = tuple(settings.select.items())
        names = tuple(settings.variables)
        return cls(
            variable,
            names,
            settings.units,
            select,
            settings.zero_is_missing,
            settings.years,
            direction_convention=settings.direction_convention,
        )

    def names_of(self, role: str) -> tuple[str, ...]:
        return dict(self.names).get(role, ())

    @property
    def keys(self) -> Keys:
        return Keys(
            self.names,
            self.units,
            self.direction_convention,
            period_kind=self.period_kind,
            names_key="hindcast.variables, as in {{{key}: {name}}}",
            units_key="hindcast.units",
            convention_key="hindcast.direction_convention",
        )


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
    is_second_best: bool = False  # a speed that gives way to components


@dataclass(frozen=True)
class Header:
    file: File
    variables: tuple[str, ...]
    sources: tuple[Source, ...]  # none if the file lacks the variable
    years: tuple[int, int] | None  # its first and last, if it has times
    findings: tuple[Finding, ...] = ()
    look_alikes: tuple[str, ...] = ()  # of the variable, where the file lacks it


def read_header(file: File, request: Request) -> Header:
    with open_dataset(file) as dataset:
        variables = variables_of(dataset)
        numeric = measured_variables(variables)
        positions = {each for signs in (LATITUDE, LONGITUDE) for each in signs.candidates(numeric)}
        data = [variable for variable in numeric if variable not in positions]
        names, years = tuple(variable.name for variable in data), _years(variables, data)
        if request.years and years and (years[1] < request.years[0] or years[0] > request.years[1]):
            return Header(file, names, (), years)
        wanted = request.variable
        standard = standardise(dataset, None if request.covariate else wanted, request.keys, [wanted])
        for error in standard.doubts.values():
            raise error
        sources, findings = list[Source](), standard.findings
        for reading in standard.readings.get(wanted, ()):
            sources += _sources(file, variables, reading, request, findings)
            findings += _preferred(reading) if reading.others and not request.covariate else []
        alike = [] if sources else look_alikes(wanted, (each.description for each in data))
        return Header(file, names, tuple(sources), years, tuple(findings), tuple(alike))


def _preferred(reading: Reading) -> list[Finding]:
    key, others = reading.quantity.key, listed(each.name for each in reading.others)
    message = (
        f"{reading.variable.name} is read for {key}, and not {others}. hindcast.variables.{key} "
        "chooses another."
    )
    return [Finding("variable_preferred", "note", message)]


def _years(store: Variables, variables: list[Variable]) -> tuple[int, int] | None:
    """The years of the file's largest variable, if they can be told."""
    try:
        largest = max(variables, key=lambda variable: math.prod(variable.shape))
        times, calendar = decode_times(find_time(store, largest), {})
        return calendar.year(times.min()), calendar.year(times.max())
    except ValueError:
        return None


def _sources(
    file: File, store: Variables, reading: Reading, request: Request, findings: list[Finding]
) -> list[Source]:
    variable, quantity = reading.variable, reading.quantity
    sizes = variable.sizes
    if 0 in sizes.values():
        message = f"{file} has no time steps."
        findings.append(
            Finding("file_left_out", "caution", message, files=(str(file.given),), subject="time")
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
    fixed = dict(reading.at)
    unselected = [d for d in others if d in time.dimensions and d not in dict(request.select)]
    fixed |= {
        d: _selected(store, variable, d, request)
        for d in others
        if d not in (_EXPERIMENT, *fixed, *unselected)
    }
    grid_north = (
        GridNorth.of(store, variable, grid, (row_axis, column_axis)) if reading.is_from_grid_north else None
    )
    height = wind_height(store, variable, fixed) if quantity == WIND_SPEED else None
    findings += (
        height_findings(variable.name, height) if reading.component != "v" else []
    )  # u speaks for both
    stored_chunks = variable.encoding.get("chunks")
    # Values that are not chunked lie row after row.
    chunks = dict(zip(variable.dimensions, stored_chunks or (1,) * len(sizes), strict=True))
    if stored_chunks is None and grid.kind != "mesh" and variable.dimensions[-1] == column_axis:
        chunks[variable.dimensions[-1]] = variable.shape[-1]
    time_chunk, row_chunk, column_chunk = (min(chunks[d], sizes[d]) if d else 1 for d in axes)

    sources = []
    for at, times, calendar, usable in time_lines(store, variable, time, fixed, unselected):
        for where, steps, preliminary in _experiments(store, variable, times.size):
            layer = Layer(
                file,
                variable.name,
                reading.component or quantity.key,
                axes,
                tuple((at | where).items()),
                (time_chunk, row_chunk, column_chunk),
                _packing(reading, request),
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
                        layer,
                        unique,
                        steps[first],
                        calendar,
                        grid,
                        quantity,
                        reading.convention,
                        grid_north,
                        height,
                        reading.is_second_best,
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


def _selected(store: Variables, variable: Variable, dimension: str, request: Request) -> int:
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


def _experiments(
    store: Variables, variable: Variable, n_steps: int
) -> list[tuple[dict[str, int], Ints, bool]]:
    """For final and preliminary data: their index, their steps, and whether they are preliminary."""
    every = np.arange(n_steps)
    labels = _labels(store[_EXPERIMENT]) if _EXPERIMENT in store else [_FINAL]
    preliminary = np.array(labels) != _FINAL
    if _EXPERIMENT in variable.dimensions:
        size = variable.sizes[_EXPERIMENT]
        return [({_EXPERIMENT: i}, every, bool(late)) for i, late in enumerate(np.resize(preliminary, size))]
    preliminary = np.resize(preliminary, n_steps) if preliminary.size > 1 else preliminary.repeat(n_steps)
    return [({}, every[~preliminary], False), ({}, every[preliminary], True)]


def _packing(reading: Reading, request: Request) -> Packing:
    packing, quantity = reading.packing, reading.quantity
    if request.covariate:
        return replace(packing, resolution=math.inf)
    if reading.component or quantity == DIRECTION:
        return packing
    # Packing moves a zero by up to half its resolution.
    blur = max(packing.resolution / 2, 1e-30)
    zero_is_missing = quantity.zero_is_missing if request.zero_is_missing is None else request.zero_is_missing
    lowest = blur if zero_is_missing else quantity.lowest - blur
    return replace(packing, lowest=lowest, keeps_high_values=quantity.is_known)

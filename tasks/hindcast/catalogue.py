"""Scan the headers of all files, and check that they make one hindcast."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import DAY, HOUR
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.quantities import COMPONENTS, HS, QUANTITIES, WIND_SPEED, Quantity
from evcore.core.wording import counted, listed, suggestion
from evcore.standard.labels import label_of
from evcore.standard.winds import check_one_height
from tasks.common.progress import progress_bar
from tasks.configuration import HindcastSettings, Region
from tasks.configuration.schema import VariableNames
from tasks.hindcast.header_reading import read_headers
from tasks.hindcast.headers import Header, Request, Source
from tasks.hindcast.timeline import Timeline
from tasks.io.archives import unpack
from tasks.io.cf.ranges import RangeMarks, lost_peaks
from tasks.io.exclusions import kept_times
from tasks.io.files import File
from tasks.io.grid import Crop, Grid, align, crop
from tasks.io.search import find_paths


class NoSuchVariableError(InputError):
    """No file holds what is to be assessed."""

    fault = ""  # the message without its way out
    guess = ""  # at the name that was meant
    look_alikes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Hindcast:
    quantity: Quantity
    timeline: Timeline
    sources: tuple[Source, ...]  # by their first time
    crops: dict[Grid, Crop]  # for each way in which files store the grid
    findings: tuple[Finding, ...]

    @property
    def crop(self) -> Crop:
        return self.crops[self.sources[0].grid]

    @property
    def grid(self) -> Grid:
        return self.crop.grid

    @cached_property
    def spans(self) -> Ints:
        """The first and the last times of the sources."""
        return np.array([source.times[[0, -1]] for source in self.sources]).T

    @property
    def outline(self) -> "Hindcast":
        """With only the first source of each variable."""
        firsts: dict[str, Source] = {}
        for source in self.sources:
            firsts.setdefault(source.layer.name, source)
        return replace(self, sources=tuple(firsts.values()))

    def on_cells_of(self, other: "Hindcast") -> "Hindcast | None":
        """With its cells in the other's order; None if they are other cells."""
        crops = {grid: aligned for grid, part in self.crops.items() if (aligned := align(part, other.grid))}
        return replace(self, crops=crops) if len(crops) == len(self.crops) else None

    def north(self, cells: Ints) -> Floats:
        """What must be added to these cells' directions to count them from true north."""
        first = self.sources[0]
        if first.grid_north is None:
            return np.zeros(cells.size)
        rows, columns = np.unravel_index(cells, self.grid.shape)
        in_file = np.ravel_multi_index((self.crop.rows[rows], self.crop.columns[columns]), first.grid.shape)
        return first.grid_north.bearings(first.grid, in_file)

    @property
    def files(self) -> list[File]:
        return sorted({source.layer.file for source in self.sources}, key=str)

    def files_between(self, first: int, last: int) -> list[str]:
        """As the user knows them."""
        firsts, lasts = self.spans
        spanning = (self.sources[i] for i in np.flatnonzero((firsts <= last) & (lasts >= first)))
        holding = (source for source in spanning if np.ptp(np.searchsorted(source.times, [first, last + 1])))
        return list(dict.fromkeys(str(source.layer.file.given) for source in holding))

    def lost_peaks(self, marks: RangeMarks) -> list[Finding]:
        files = [(source.layer.file, source.layer.packing, source.times) for source in self.sources]
        return lost_peaks(marks, files, self.timeline.calendar, self.quantity.units)

    @property
    def source_variables(self) -> list[str]:
        return sorted({source.layer.name for source in self.sources})


def scan(settings: HindcastSettings, variable: str, scratch: Path) -> Hindcast:
    """Reads no values but coordinates. Archives are unpacked into `scratch`."""
    return scan_files(
        unpack_all(find_paths(settings.files), scratch), Request.of(variable, settings), settings
    )


def unpack_all(paths: Sequence[Path], scratch: Path) -> list[File]:
    files = []
    with progress_bar("Opening the files", len(paths), transient=True) as advance:
        for path in paths:
            files += unpack(path, scratch)
            advance()
    return files


def scan_files(
    files: Sequence[File], request: Request, settings: HindcastSettings, cache: Path | None = None
) -> Hindcast:
    headers = read_headers(files, request, cache)
    wanted = [header for header in headers if _in_years(header, settings.years)]
    if not wanted:
        raise _no_times(headers, settings)
    _check_names_exist(wanted, request)
    sources = _one_form_of_wind([source for header in wanted for source in header.sources])
    if not sources:
        raise _no_such_variable(wanted, request)
    sources.sort(key=lambda source: (source.times[0], str(source.layer.file)))
    _check_alike(sources)
    findings = [finding for header in wanted for finding in header.findings]
    findings += _check_names_agree(sources, request) + _check_components(sources)
    crops = _crops(sources, settings.region)

    timeline = Timeline.of(sources[0].calendar, [source.times for source in sources])
    if settings.years:
        timeline = timeline.between(*settings.years)
    if timeline.times.size == 0:
        raise _no_times(headers, settings)
    is_kept, of_ranges = kept_times(timeline.times, timeline.calendar, settings.exclude, "hindcast.exclude")
    kept = timeline[is_kept]
    _check_step(kept, sources)
    findings += kept.step_findings() + timeline.gap_findings() + of_ranges
    findings += _skipped(wanted, timeline, request.variable)
    if settings.years and timeline.years != range(settings.years[0], settings.years[1] + 1):
        findings.append(
            Finding(
                "years_missing",
                "caution",
                f"Of hindcast.years, the files hold only {timeline.years[0]} to {timeline.years[-1]}.",
            )
        )
    return Hindcast(sources[0].quantity, kept, tuple(sources), crops, tuple(dict.fromkeys(findings)))


def _in_years(header: Header, years: tuple[int, int] | None) -> bool:
    return not (years and header.years) or (header.years[0] <= years[1] and years[0] <= header.years[1])


def _no_times(headers: Sequence[Header], settings: HindcastSettings) -> InputError:
    years = [year for header in headers for year in header.years or ()]
    return InputError(
        f"{_named(headers)}: no time lies in hindcast.years {list(settings.years or ())}. "
        f"The files hold {min(years)} to {max(years)}; choose among those."
    )


def _named(headers: Sequence[Header]) -> str:
    return f"{headers[0].file}" + (f" and {counted(len(headers) - 1, 'other file')}" if headers[1:] else "")


def _variables(headers: Sequence[Header]) -> list[str]:
    return sorted({name for header in headers for name in header.variables})


def _check_names_exist(headers: Sequence[Header], request: Request) -> None:
    present = _variables(headers)
    for role, names in request.names:
        if names and not set(names) & set(present):
            guess = suggestion(names[0], present)
            raise InputError(
                f"{_named(headers)}: no variable {names[0]!r}, which hindcast.variables.{role} names. "
                f"{guess}Choose among {listed(present, 20)}."
            )


def _no_such_variable(headers: Sequence[Header], request: Request) -> InputError:
    present, guess = _variables(headers), ""
    if request.variable == HS.key and present and all(label_of(name).is_partition for name in present):
        advice = "Those are parts of the sea, such as its swell. Get the total significant wave height."
    elif request.variable in VariableNames.model_fields:
        advice = (
            f"If one of those is it, name it with hindcast.variables, as in {{{request.variable}: NAME}}."
        )
    else:
        guess = suggestion(request.variable, [*present, *QUANTITIES])
        advice = f"{guess}Set variable to one of those, or to a quantity such as hs."
    notes = "".join(f" {finding.message}" for header in headers for finding in header.findings)
    fault = (
        f"{_named(headers)}: no variable holds {request.variable}.{notes} "
        f"Found: {listed(present, 20) or 'none'}."
    )
    error = NoSuchVariableError(f"{fault} {advice}")
    error.fault, error.guess, error.look_alikes = fault, guess, _look_alikes(headers)
    return error


def _look_alikes(headers: Sequence[Header]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for header in headers for name in header.look_alikes))


def _one_form_of_wind(sources: list[Source]) -> list[Source]:
    """Files of speeds win over files of components for the same times; for other times they are refused."""
    pair = [source for source in sources if source.layer.role in COMPONENTS and source.height in (None, 10)]
    if {source.layer.role for source in pair} == set(COMPONENTS):
        times = np.concatenate([source.times for source in pair])
        sources = [each for each in sources if not (each.is_second_best and np.isin(each.times, times).all())]
    speeds = [source for source in sources if source.layer.role not in COMPONENTS]
    if not speeds or len(speeds) == len(sources):
        return sources
    times = np.unique(np.concatenate([source.times for source in speeds]))
    for source in sources:
        if source.layer.role in COMPONENTS and not np.isin(source.times, times).all():
            raise InputError(
                f"{speeds[0].layer.file} holds it as a speed ({speeds[0].layer.name}), and "
                f"{source.layer.file} as components ({source.layer.name}). Choose one form with "
                "hindcast.variables."
            )
    return speeds


def _check_alike(sources: Sequence[Source]) -> None:
    first = sources[0]
    for source in sources:
        for what, ours, theirs in [
            ("calendar", source.calendar.name, first.calendar.name),
            ("quantity", source.quantity.key, first.quantity.key),
            ("units", source.quantity.units, first.quantity.units),
            ("north", source.grid_north or "true north", first.grid_north or "true north"),
        ]:
            if ours != theirs:
                raise InputError(
                    f"{source.layer.file} has the {what} {ours!r}, but {first.layer.file} has {theirs!r}. "
                    "Assess them apart, or convert one."
                )


def _check_names_agree(sources: Sequence[Source], request: Request) -> list[Finding]:
    """Two names in two files may be two quantities, such as winds at 10 and 100 m."""
    findings = []
    for role in dict.fromkeys(source.layer.role for source in sources):
        by_name: dict[str, list[Source]] = {}
        for source in sources:
            if source.layer.role == role:
                by_name.setdefault(source.layer.name, []).append(source)
        if len(by_name) < 2 or request.names_of(role):
            continue
        times = np.concatenate(
            [np.unique(np.concatenate([s.times for s in group])) for group in by_name.values()]
        )
        where = listed(f"{name} in {group[0].layer.file}" for name, group in by_name.items())
        if request.variable == WIND_SPEED.key or np.unique(times).size < 0.9 * times.size:
            raise InputError(
                f"There are {len(by_name)} candidates for {role}: {where}. Choose one with "
                "hindcast.variables, or list all there if they are one quantity, as in "
                f"{{{role}: [{listed(by_name)}]}}."
            )
        files = tuple(str(group[0].layer.file.given) for group in by_name.values())
        findings.append(
            Finding(
                "ambiguous_variable",
                "caution",
                f"The files name {role} differently ({where}); check that they are one hindcast.",
                files=files,
                subject=f"names of {role}",
            )
        )
    return findings


def _check_components(sources: Sequence[Source]) -> list[Finding]:
    if sources[0].layer.role not in COMPONENTS:
        return []
    u, v = ([source for source in sources if source.layer.role == role] for role in COMPONENTS)
    if not (u and v):
        layer = sources[0].layer
        raise InputError(
            f"{layer.file} holds the component {layer.name}, but no file holds the other one. "
            "Add its files to hindcast.files, or name both in hindcast.variables (u and v)."
        )
    names = [f"{source.layer.name} in {source.layer.file}" for source in (u[0], v[0])]
    if sources[0].quantity == WIND_SPEED:
        check_one_height(names[0], names[1], (_height(u[0]), _height(v[0])))
    u_times, v_times = (np.concatenate([source.times for source in group]) for group in (u, v))
    lone = np.setxor1d(u_times, v_times)
    if lone.size == 0:
        return []
    first = sources[0].calendar.format(lone[0])
    return [
        Finding(
            "wind_component_missing",
            "caution",
            f"Only one wind component has {counted(lone.size, 'time')}, from {first}; they count as missing.",
        )
    ]


def _height(source: Source) -> float | None:
    """A name that is not understood, such as u10n, may still differ in its number."""
    digits = "".join(filter(str.isdecimal, source.layer.name))
    return source.height or (float(digits) if digits else None)


def _crops(sources: Sequence[Source], region: Region) -> dict[Grid, Crop]:
    first = sources[0]
    reference = crop(first.grid, region.lat, region.lon)
    if reference is None:
        raise InputError(
            f"{first.layer.file} has no cell in hindcast.region. Its grid: {first.grid}. "
            "Give lat as [south, north] and lon as [west, east]."
        )
    crops = {first.grid: reference}
    for source in sources:
        if source.grid not in crops:
            part = crop(source.grid, region.lat, region.lon)
            aligned = align(part, reference.grid) if part else None
            if aligned is None:
                raise InputError(
                    f"The grids differ. {source.layer.file}: {source.grid}. {first.layer.file}: "
                    f"{first.grid}. Assess them apart, regrid one, or set hindcast.region to cells that "
                    "they share."
                )
            crops[source.grid] = aligned
    return crops


def _check_step(timeline: Timeline, sources: Sequence[Source]) -> None:
    if timeline.steps.max() > DAY:
        time = timeline.times[timeline.steps.argmax()]
        file = next(source.layer.file for source in sources if time in source.times)
        raise InputError(
            f"{file} has a time step of {timeline.steps.max() / HOUR:g} h, too long to catch storms. "
            "Use sea states of 24 h or less; hourly or 3-hourly ones are best."
        )


def _skipped(headers: Sequence[Header], timeline: Timeline, variable: str) -> list[Finding]:
    """Files of other variables are expected, unless the record then lacks some of their time."""
    used = {header.file.given for header in headers if header.sources}
    suspect = []
    for header in headers:
        if header.years and header.file.given not in used:
            years = header.years[1] - header.years[0] + 1
            if timeline.between(*header.years).years_covered < years - 0.01:
                suspect.append(header)
    if not suspect:
        return []
    files = tuple(dict.fromkeys(str(header.file.given) for header in suspect))
    alike = listed(_look_alikes(suspect))
    advice = (
        f" If {alike} does, list it beside the other files' name under hindcast.variables." if alike else ""
    )
    return [
        Finding(
            "file_left_out",
            "caution",
            f"{_named(suspect)}: left out, for no variable there holds {variable}.{advice}",
            files=files,
            subject="variable",
        )
    ]

"""Read records, a file a seed, and judge their clocks."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import numpy as np
import pandas as pd

from evcore.core.arrays import Floats
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.wording import counted, listed
from evcore.short_term import Records
from evcore.standard.spelling import BRACKETS, words_of
from evcore.standard.units import SPLIT_PREFIX, seconds_in
from tasks.configuration.observations import ReaderSettings
from tasks.io.search import holds_arrays
from tasks.io.tables import Column, TextTable
from tasks.io.tables.numbers import unit_in_cells
from tasks.observations.columns import NumberTable

_NAME = re.compile("time|timestamp|datetime|elapsed|seconds|sec|tid|tijd|zeit|temps|tiempo|tempo")
# Words beside a time that are no unit.
_ASIDES = re.compile(
    "t|utc|gmt|local|stamp|date|unix|epoch|posix|rel(ative)?|abs(olute)?|sim(ulat(ion|ed))?|model|full|scale"
    "|prototype|total|run|column|unnamed"
)
# Numbers that are no factor of a unit: a model's scale, a rate, an origin, a step, and a run's number.
_REMARK = re.compile(
    r"(?i)\b(1 ?: ?\d[\d.]*|\d[\d.,]* ?k?hz|(from|after|dt)[ =]+-?\d[\d.:-]*( ?(m?s|sec|min|h))?"
    r"|(run|seed|test|case) ?\d+|ss\.s+)\b"
)
# What may be a unit that is not known: a factor, a symbol, a plural, or a thing that is counted.
_UNIT_LIKE = re.compile(
    r"\d+|(?!(in|of|as|at|to)$)\w\w?|\w+s|tick|frame|sample|step|count|index|month|year|fortnight|\w+sec(ond)?"
)
_OF_DAY = re.compile(r"\bof (the )?(day|week)\b")
_JITTER = 0.02  # of a step
_GAP = 1.75  # steps. Rounding can print a quarter of a second as 0.2 and as 0.3.
_MAX_GAPS = 0.05  # of the steps; more are uneven steps

_MIN_ROWS = 10


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text.casefold())


def is_time(name: str) -> bool:
    words = _words(name)
    return any(map(_NAME.fullmatch, words[:2])) or (words[:1] == ["t"] and all(map(seconds_in, words[1:])))


def time_column(text_table: TextTable) -> Column:
    """The first that is named so, or else the first of all."""
    named = sorted((c for c in text_table.columns if is_time(c.name)), key=lambda c: c.name.startswith("T "))
    return named[0] if named else text_table.columns[0]


def read_seconds(table: NumberTable, column: Column) -> Floats:
    """A unit that the header states is converted, and so are dates with a time of day."""
    sample = column.sample()
    if sample and all(re.match(r"\d{4}-\d\d-\d\d[ T]\d", cell) for cell in sample):
        dates = pd.to_datetime(column.cells(), format="ISO8601", errors="coerce", utc=True)
        if dates.isna().all():
            raise InputError(
                f"{table.source}: column {column.name!r} has no real times, only such as "
                f"{sample[0]!r}. Write them in ISO 8601, or as seconds."
            )
        return np.array((dates - dates.min()).total_seconds())
    return table.numbers(column) * _unit_seconds(table, column)


def _unit_seconds(table: NumberTable, column: Column) -> float:
    """A unit that is set apart must be understood. Other words may be no unit at all."""
    name, *after = re.split(r"(?i)/|[ _]in[ _]", BRACKETS.sub(" ", column.name), maxsplit=1)
    if after and any(map(_NAME.fullmatch, _words(after[0]))):  # as in Date/Time
        name, after = f"{name} {after[0]}", []
    apart = [*BRACKETS.findall(column.name), *after, column.unit, unit_in_cells(column)]
    stated = {text: _terms(_REMARK.sub(" remark ", text)) for text in apart if text.strip("-1[]() ")}
    in_name = _terms(name)
    with_units = [terms for terms in stated.values() if any(map(seconds_in, terms))]
    if not with_units and any(map(seconds_in, in_name)):
        last = max(i for i, term in enumerate(in_name) if seconds_in(term))
        numbers = list(takewhile(str.isdigit, reversed(in_name[:last])))
        with_units = [[in_name[last], *numbers * (numbers != ["1"])]]  # time_1_s is in seconds either way
    sizes = {size for terms in with_units for term in terms if (size := seconds_in(term))}
    has_factor = any(term.isdigit() for terms in with_units for term in terms)
    if len(sizes) == 1 and not has_factor:
        return sizes.pop()
    if sizes or any(_UNIT_LIKE.fullmatch(term) for terms in stated.values() for term in terms):
        raise InputError(
            f"{table.source}: the unit of time of column {column.name!r} "
            f"({listed(map(repr, stated)) or 'in its name'}) is not understood. Write one of ns, us, ms, s, "
            "min, h or d after its name, as in 'time (s)'."
        )
    if any(stated.values()) or not all(map(str.isdigit, in_name)):
        table.findings.append(
            Finding(
                "units_assumed",
                "caution",
                f"{table.source}: column {column.name!r} is taken as the time in seconds. If it is not, "
                "write its unit after its name, as in 'time (ms)'.",
                files=table.text_table.files,
            )
        )
    return 1.0


def _terms(text: str) -> list[str]:
    """Its words and numbers, but for those that surely say nothing of a unit."""
    words = _OF_DAY.sub("", " ".join(words_of(text)))
    words, _, origin = re.sub(SPLIT_PREFIX, lambda prefix: prefix[0][:-1], words).partition("since")
    terms = re.findall(r"(?<![^\Wx])\d+|[^\W\d]+", words)
    if not any(map(seconds_in, terms)):  # as in time_since_start_ms
        terms += filter(seconds_in, origin.split())
    return [t for t in terms if seconds_in(t) or not (_NAME.fullmatch(t) or _ASIDES.fullmatch(t))]


def even_step(seconds: Floats, text_table: TextTable, column: Column) -> float:
    """Of times that may have been rounded for printing. The table has a row for each."""

    def refusal(fault: str, row: int, way_out: str) -> InputError:
        return InputError(f"{text_table.source}: {fault} in line {text_table.lines[row]:,}. {way_out}")

    if np.isnan(seconds).any():
        raise refusal("the time is missing", int(np.isnan(seconds).argmax()), "Each row needs one.")
    steps = np.diff(seconds)
    if (steps <= 0).any():
        raise refusal(
            f"column {column.name!r} does not rise",
            int(np.argmax(steps <= 0)) + 1,
            "If it is not the time, name that with --time-column. Else give each seed a file of its own, "
            "and write the times with enough digits.",
        )
    usual, step = float(np.median(steps)), float(steps.mean())
    gaps = steps > _GAP * usual
    if 0 < gaps.mean() <= _MAX_GAPS:
        first = int(gaps.argmax())
        raise refusal(
            f"the record has {counted(int(gaps.sum()), 'gap')}. Its step is {usual:.6g} s, "
            f"but the time jumps from {seconds[first]:.9g} to {seconds[first + 1]:.9g} s",
            first + 1,
            "A gap may hide a peak: split the record there into files of their own.",
        )
    off = np.abs(seconds - np.linspace(seconds[0], seconds[-1], seconds.size))
    if gaps.any() or off.max() > _JITTER * step + _rounding(seconds, step):
        raise refusal(
            f"the time steps are uneven, from {steps.min():.6g} to {steps.max():.6g} s, and furthest off",
            int(off.argmax()),
            "Interpolate the record to an even step.",
        )
    return step


def _rounding(seconds: Floats, step: float) -> float:
    """The last printed digit of the latest times, or single precision, where that is under half a step."""
    latest = seconds[-20:]
    digits = 10.0 ** -np.arange(7)
    printed = [unit for unit in digits if np.abs(latest / unit - np.rint(latest / unit)).max() < 1e-3]
    single = float(np.spacing(np.float32(np.abs(seconds).max())))
    return max((float(unit) for unit in (*printed[:1], single) if unit < step / 2), default=0.0)


@dataclass(frozen=True)
class RecordReader:
    column: str | None
    time_column: str | None
    skip: float  # seconds at the start of each record
    table: ReaderSettings

    def __post_init__(self) -> None:
        if not 0 <= self.skip < np.inf:
            raise InputError(f"--skip takes seconds of 0 or more, not {self.skip:g}.")


@dataclass(frozen=True, eq=False)
class Seed:
    path: Path
    label: str  # the column's name, with its unit
    time_name: str
    values: Floats
    step: float
    findings: tuple[Finding, ...]


@dataclass(frozen=True, eq=False)
class Signal:
    seeds: tuple[Seed, ...]

    def __post_init__(self) -> None:
        first, seen = self.seeds[0], dict[bytes, Path]()
        for seed in self.seeds:
            if seed.label.casefold().split() != first.label.casefold().split():
                raise InputError(
                    f"{first.path} holds {first.label!r}, but {seed.path} holds {seed.label!r}. Seeds must "
                    "have one signal in one unit."
                )
            twin = seen.setdefault(hashlib.sha256(seed.values.tobytes()).digest(), seed.path)
            if twin != seed.path:
                raise InputError(f"{twin} and {seed.path} hold the same values. Give each seed once.")

    @property
    def label(self) -> str:
        return self.seeds[0].label

    @property
    def records(self) -> Records:
        return Records.of([seed.values for seed in self.seeds], [seed.step for seed in self.seeds])


def read_seed(path: Path, reader: RecordReader) -> Seed:
    if holds_arrays(path):
        raise InputError(f"{path} is not a table. Save the time and the signal as columns of a CSV file.")
    names = [name for name in (reader.column, reader.time_column) if name]
    table = NumberTable.read(path, names, reader.table, is_name=is_time)
    clock = table.column(reader.time_column) if reader.time_column else time_column(table.text_table)
    column = table.column(reader.column) if reader.column else _only_signal(table.text_table, clock)
    if column is clock:
        raise InputError(
            f"{path}: column {column.name!r} cannot be both the time and the signal. Name them with "
            f"--time-column and --column: {listed(table.text_table.names, 20)}."
        )
    seconds, values = read_seconds(table, clock), table.numbers(column)
    filled = np.flatnonzero(np.isfinite(values) & ~(seconds < np.nanmin(seconds) + reader.skip))
    if filled.size < _MIN_ROWS:
        left = f" after the first {reader.skip:g} s" * (reader.skip > 0)
        raise InputError(
            f"{path} has {counted(filled.size, 'value')}{left}: too few peaks. Give a longer record."
        )
    rows = np.arange(filled[0], filled[-1] + 1)
    text_table, values = table.text_table.take(rows), values[rows]
    if (missing := ~np.isfinite(values)).any():
        raise InputError(
            f"{text_table.source}: the record has a gap. Column {column.name!r} lacks "
            f"{counted(int(missing.sum()), 'value')}, "
            f"the first in line {text_table.lines[missing.argmax()]:,}. "
            "A gap may hide a peak: split the record there into files of their own."
        )
    step = even_step(seconds[rows], text_table, clock)
    if np.ptp(values) == 0:
        raise InputError(
            f"{text_table.source}: column {column.name!r} is {values[0]:g} throughout, and has no peaks."
        )
    label = f"{column.name} ({column.unit})" if column.unit else column.name
    return Seed(path, label, clock.name, values, step, tuple(table.findings))


def _only_signal(text_table: TextTable, clock: Column) -> Column:
    others: Sequence[Column] = [column for column in text_table.columns if column is not clock]
    if not others:
        raise InputError(
            f"{text_table.source} has one column. A record needs a time in seconds, and a signal."
        )
    if len(others) > 1:
        raise InputError(
            f"{text_table.source}: choose the signal with --column: {listed((c.name for c in others), 20)}."
        )
    return others[0]

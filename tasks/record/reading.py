"""Read records, a file a seed."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from evcore.short_term import Records
from tasks.common.errors import InputError
from tasks.common.wording import counted, listed
from tasks.configuration.observations import ReaderSettings
from tasks.formats.search import holds_arrays
from tasks.formats.tables import Column, TextTable
from tasks.observations.columns import NumberTable
from tasks.record.clock import even_step, is_time, read_seconds, time_column

_MIN_ROWS = 10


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

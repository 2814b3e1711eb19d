"""A table as it is written: named columns of text."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evcore.core.arrays import Bools, Ints
from evcore.core.findings import Finding
from evcore.standard.spelling import before_brackets, loose
from tasks.configuration.observations import ReaderSettings
from tasks.io.tables.cells import SPACES


@dataclass(frozen=True)
class TableOptions:
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    missing: tuple[str, ...] = ()
    is_name: Callable[[str], bool] = lambda cell: False  # expected names tell the header from a title

    @classmethod
    def of(cls, settings: ReaderSettings, is_name: Callable[[str], bool]) -> "TableOptions":
        separator = {"tab": "\t", "spaces": SPACES}.get(settings.separator or "", settings.separator)
        return cls(settings.encoding, separator, settings.decimal, settings.sheet, settings.missing, is_name)


@dataclass(frozen=True, eq=False)
class Column:
    """Cells are kept as codes into `texts`, so that each spelling is interpreted only once."""

    name: str
    texts: Sequence[str]
    codes: Ints
    number: int = 0  # counted from 1
    unit: str = ""  # from a row of units
    group: str = ""  # from a heading over several columns

    @classmethod
    def of(cls, name: str, cells: Any) -> "Column":
        codes, texts = pd.factorize(np.asarray(cells, dtype=object))
        return cls(name, list(texts), codes.astype(np.int64))

    def cells(self) -> NDArray[np.object_]:
        return np.array(self.texts, dtype=object)[self.codes]

    def filled(self) -> Bools:
        return np.array([bool(text) for text in self.texts], dtype=bool)[self.codes]

    def sample(self, size: int = 40) -> list[str]:
        """Filled cells from all along the column."""
        spread = self.codes[:: max(1, len(self.codes) // size)]
        cells = [self.texts[code] for code in spread if self.texts[code]]
        return cells or [text for text in self.texts[:size] if text]

    def take(self, rows: Bools | Ints) -> "Column":
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return replace(self, texts=[self.texts[code] for code in used], codes=codes)


@dataclass(frozen=True, eq=False)
class TextTable:
    """The rows under one header. A file has several where it has several sheets or its header changes."""

    path: Path
    columns: tuple[Column, ...]
    lines: Ints  # where each row is in the file
    options: TableOptions
    notes: tuple[str, ...] = ()  # titles, comments and footers
    sheet: str | None = None
    understood: Mapping[str, str] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()

    @property
    def source(self) -> str:
        return source_of(self.path, self.sheet)

    @property
    def files(self) -> tuple[str]:
        """As a finding names them."""
        return (str(self.path),)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def named(self, *names: str) -> list[Column]:
        """The columns with these names, or with these numbers, as in "column 3"."""
        found: list[Column] = []
        for name in names:
            wanted = loose(name)
            found += (
                [c for c in self.columns if c.name == name]
                or [c for c in self.columns if wanted in (loose(c.name), f"column {c.number}")]
                or [c for c in self.columns if wanted == loose(before_brackets(c.name))]
            )
        return list(dict.fromkeys(found))

    def example(self, column: Column, rows: Bools) -> str:
        row = int(np.argmax(rows))
        return f"{column.texts[column.codes[row]][:60]!r} in line {self.lines[row]:,}"

    def take(self, rows: Bools | Ints) -> "TextTable":
        return replace(self, columns=tuple(c.take(rows) for c in self.columns), lines=self.lines[rows])


def source_of(path: Path, sheet: str | None) -> str:
    return str(path) if sheet is None else f"{path} (sheet {sheet!r})"


def too_many(faults: int, total: int) -> bool:
    """A few faults are slips, to be warned of. More show that the file is not understood."""
    return faults > 0.05 * total and (faults > 3 or 2 * faults >= total)

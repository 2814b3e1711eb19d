"""What can be asked of a ready sample, and how it is drawn from a table's columns."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from evcore.core.arrays import Floats
from evcore.core.calendars import HOUR, HOURS_A_YEAR
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.return_periods import ReturnSpec
from evcore.core.wording import counted, listed
from evcore.extremes.model import Interval, Model
from evcore.extremes.sampling.sample import Sample
from evcore.extremes.sampling.whole_series import sample_of_all
from tasks.configuration.observations import ReaderSettings
from tasks.io.tables import Column
from tasks.io.tables.cells import is_date, is_number
from tasks.io.tables.times.columns import is_stamp_name, is_year_name
from tasks.observations.columns import NumberTable

_PER_YEAR = {"year": 1.0, "month": 12.0, "week": 365.25 / 7, "day": 365.25, "hour": HOURS_A_YEAR}
_EVEN_SHARE = 0.8  # of the steps
_MAX_YEARS = 200
_YEAR = r"(?<!\d)(1[6-9]\d\d|2[01]\d\d)"
_SHORT_DATE = re.compile(r"(?:(\d\d?)[-/. ])?(?:\d\d?|[^\W\d]{3,})[-/. ](\d\d)(?!\d)")
_SERIAL_DAYS = (3_000, 80_000)  # of a spreadsheet, from 1908
_MIN_SUMMED = 8  # a value may equal the sum of fewer by chance
_LAST_ROWS = 6  # where a total is looked for


@dataclass(frozen=True, kw_only=True)
class SampleSettings:
    model: Model
    spec: ReturnSpec
    columns: tuple[str, ...] = ()  # several for each year's r largest
    threshold: float | None = None
    per_year: float | None = None  # rows
    years: float | None = None  # that the rows were drawn from
    missing_storms: int = 0
    extremal_index: float | None = None
    year_column: str | None = None
    coverage_column: str | None = None
    interval: Interval = "auto"
    remove_outliers: bool = False

    def __post_init__(self) -> None:
        of_blocks = len(self.columns) > 1 or self.year_column or self.coverage_column
        whole = self.threshold is None
        for refused, reason in [
            (self.per_year is not None and self.years is not None, "give --per-year or --years, not both"),
            (
                not all(0 < n < 1e9 for n in (self.per_year, self.years) if n is not None),
                "--per-year and --years must be above 0",
            ),
            (
                whole and not self.model.family.maxima,
                f"{self.model.distribution} describes excesses, and needs --threshold",
            ),
            (
                whole and self.model.peak_value,
                "--peak-value needs --threshold; a whole sample always follows F^k",
            ),
            (whole and not self.model.truncated, "--untruncated needs --threshold"),
            (
                of_blocks and not whole,
                "--trend, --coverage and several columns are for maxima, and take no --threshold",
            ),
            (len(self.columns) > 1 and self.coverage_column, "several columns take no --coverage"),
            (
                self.extremal_index is not None and not 0 < self.extremal_index <= 1,
                "--extremal-index is above 0 and up to 1",
            ),
            (
                self.extremal_index is not None and of_blocks,
                "--extremal-index is for all values of a series, not for maxima",
            ),
            (
                self.missing_storms and (len(self.columns) > 1 or self.extremal_index is not None),
                "--missing-storms needs a row for each storm: one column, and no --extremal-index",
            ),
        ]:
            if refused:
                raise ValueError(reason)


@dataclass(frozen=True)
class ReadySample:
    sample: Sample
    label: str  # the column's name
    has_rate: bool  # without one there are no return values
    notes: tuple[str, ...]
    findings: tuple[Finding, ...]


def read_sample(path: Path, settings: SampleSettings, reader: ReaderSettings) -> ReadySample:
    beside = [name for name in (settings.year_column, settings.coverage_column) if name]
    table = NumberTable.read(path, [*settings.columns, *beside], reader)
    columns = [table.column(name) for name in settings.columns] or [_only_column(table)]
    values = np.column_stack([table.numbers(column) for column in columns])
    _check_for_totals(table, columns[0], values[:, 0])
    seen = np.isfinite(values).any(axis=1)
    if not seen.all():
        table.findings.append(
            Finding(
                "rows_left_out",
                "caution",
                f"{counted(int((~seen).sum()), 'row')} without a value left out.",
                files=table.text_table.files,
            )
        )
    values = values[seen]
    dates, coverage = (
        table.numbers(table.column(name))[seen] if name else None
        for name in (settings.year_column, settings.coverage_column)
    )
    per_year, note = _rate(table, columns, len(values), settings)
    if settings.model.family.location == "zero" and settings.threshold is None and np.nanmin(values) <= 0:
        raise InputError(
            f"{path}: {settings.model.distribution} starts at 0, but the column holds {np.nanmin(values):g}. "
            "Fit weibull3, or set --threshold."
        )
    try:
        sample = _sample(values, per_year or 1.0, dates, coverage, settings)
    except ValueError as error:
        raise InputError(f"{path}: {error}.") from None
    if settings.extremal_index and settings.threshold is not None:
        table.findings.append(
            Finding(
                "narrow_interval",
                "caution",
                "The intervals take the exceedances as independent, and are too narrow.",
            )
        )
    sample = replace(sample, power=sample.power * (settings.extremal_index or 1))
    if settings.missing_storms:
        sample = sample.with_missing(settings.missing_storms)
    return ReadySample(
        sample, columns[0].name, per_year is not None, (note,) if note else (), tuple(table.findings)
    )


def _only_column(table: NumberTable) -> Column:
    if len(table.text_table.columns) > 1:
        raise InputError(
            f"{table.source}: choose a column with --column: {listed(table.text_table.names, 20)}."
        )
    return table.text_table.columns[0]


def _check_for_totals(table: NumberTable, column: Column, values: Floats) -> None:
    """A spreadsheet's sum under the column needs no label, and would be the sample's highest value."""
    above = np.nancumsum(values) - np.nan_to_num(values)
    is_total = np.isclose(values, above, rtol=1e-3, atol=0) & (np.cumsum(values > 0) > _MIN_SUMMED)
    is_total[:-_LAST_ROWS] = False
    if is_total.any() and np.nanmin(values) >= 0:
        raise InputError(
            f"{table.source}: column {column.name!r} has {table.example(column, is_total)}, "
            "which is the sum of the values above it. Delete that row."
        )
    first = table.text_table.columns[0]
    is_bare = ~first.filled() & np.isfinite(values)
    if is_bare[-1] and not is_bare[:-_LAST_ROWS].any():
        table.findings.append(
            Finding(
                "summary_row",
                "caution",
                f"{table.source}: {table.example(column, is_bare)} has no {first.name!r} beside it, "
                "and is fitted with the others. If it is their mean or the like, delete that row.",
                files=table.text_table.files,
            )
        )


def _sample(
    values: Floats, per_year: float, dates: Floats | None, coverage: Floats | None, settings: SampleSettings
) -> Sample:
    if values.shape[1] > 1:
        return Sample.of_largest(values, per_year=per_year, dates=dates)
    if settings.threshold is not None:
        return Sample.of_peaks(values[:, 0], threshold=settings.threshold, years=len(values) / per_year)
    if settings.extremal_index is not None:
        return sample_of_all(values[:, 0], per_year=per_year)
    return Sample.of_maxima(values[:, 0], per_year=per_year, dates=dates, coverage=coverage)


def _rate(
    table: NumberTable, own: list[Column], rows: int, settings: SampleSettings
) -> tuple[float | None, str]:
    """Rows a year, and a note on where that comes from."""
    if per_year := settings.per_year or (settings.years and rows / settings.years):
        return per_year, f"{counted(rows, 'row')}, {per_year:.6g} a year."
    others = [column for column in table.text_table.columns if column not in own]
    name, shown = next(((c.name, rate) for c in others if (rate := _rows_a_year(c))), ("", None))
    if settings.threshold is None and settings.extremal_index is None:
        dated = table.text_table.named(settings.year_column) if settings.year_column else []
        spans = {c.name: span for c in others if (span := _years_spanned(c, c in dated))}
        longest = max(spans, key=spans.__getitem__, default=None)
        # Winters, or other years that start in one calendar year and end in the next, may be one more.
        is_crowded = longest is not None and rows > spans[longest] + 1
        if rows > _MAX_YEARS or (shown and shown > 1.5) or is_crowded:
            despite = (
                f", though column {longest!r} spans {spans[longest]:,}" if longest and is_crowded else ""
            )
            table.findings.append(
                Finding(
                    "rows_taken_as_years",
                    "serious",
                    f"The {rows:,} rows are taken as that many years{despite}. "
                    "If they are not, give --per-year or --years.",
                    files=table.text_table.files,
                )
            )
        return 1.0, "Each row is taken as a year."
    if shown is None:
        table.findings.append(
            Finding(
                "rate_unknown",
                "caution",
                "There are no return values: give --years, or the rows a year as --per-year.",
                files=table.text_table.files,
            )
        )
        return None, ""
    return shown, f"{counted(rows, 'row')}, {shown:.6g} a year by the steps of column {name!r}."


def _years_spanned(column: Column, holds_years: bool) -> int | None:
    """The calendar years from its first to its last, in any order; None if it holds no dates or years."""
    cells = pd.Series(column.cells()[column.filled()], dtype=str)
    holds_years = holds_years or is_year_name(column.name)
    is_named = holds_years or is_stamp_name(column.name)
    # One date throughout is that of an export, and a few are remarks.
    if cells.empty or (cells.nunique() == 1 and not holds_years):
        return None
    if not is_named and 2 * len(cells) < len(column.codes):
        return None
    found = _years(cells, holds_years, is_named).dropna().to_numpy()
    if found.size == 0 or len(found) < _EVEN_SHARE * len(cells):
        return None
    if found.max() < 100:  # two digits may pass the end of a century
        return int(np.minimum(np.ptp(found, axis=0), np.ptp((found + 50) % 100, axis=0)).max()) + 1
    return int(np.ptp(found, axis=0).max()) + 1


def _years(cells: "pd.Series[str]", holds_years: bool, is_named: bool) -> pd.DataFrame:
    """A column for each way to read them, as the year of 10/11/12 may be its first part or its last."""
    if cells.map(is_number).mean() < _EVEN_SHARE:
        years = cells.str.extract(rf"{_YEAR}(?:\d{{4}}T|(?!\d))").astype(float)
        if years[0].notna().mean() < _EVEN_SHARE and (is_named or cells.map(is_date).all()):
            return cells.str.extract(_SHORT_DATE).astype(float).dropna(axis=1, how="all")
        return years
    numbers = pd.to_numeric(cells.str.replace(",", "."), errors="coerce").astype(float)
    if is_named and cells.str.fullmatch(rf"{_YEAR}(\d\d){{1,5}}").all() and numbers.min() > 1e5:
        return cells.str[:4].astype(float).to_frame()  # as in 19900115
    if holds_years or numbers.between(1800, 2200).all():
        return (numbers // 1).to_frame()
    is_serial = is_named and numbers.between(*_SERIAL_DAYS).all()
    return (numbers // 365.25 + 1900).where(pd.Series(is_serial, numbers.index)).to_frame()


def _rows_a_year(column: Column) -> float | None:
    """Of a column of dates, or one that counts days or such, in even steps."""
    cells, unit = pd.Series(column.cells()), _PER_YEAR.get(column.name.casefold().removesuffix("s"))
    if unit and (counts := pd.to_numeric(cells, errors="coerce")).notna().all():
        steps = np.diff(counts.to_numpy(float)) / unit
    elif cells.str.match(r"\d{4}-\d\d-\d\d").all():
        dates = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True)
        steps = (dates.diff().dt.total_seconds().to_numpy(float) / (HOURS_A_YEAR * HOUR))[1:]
    else:
        return None
    steps = -steps if (steps < 0).all() else steps  # the newest first
    if steps.size == 0 or not (steps > 0).all():
        return None
    even = steps < 1.11 * steps.min()  # months differ by that much
    return float(1 / steps[even].mean()) if even.mean() >= _EVEN_SHARE else None

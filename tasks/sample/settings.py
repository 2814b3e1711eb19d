"""What can be asked of a ready sample."""

from dataclasses import dataclass

from evcore.core.return_periods import ReturnSpec
from evcore.estimation.model import Interval, Model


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

"""The change in return values between two runs, on the later one's cells and at their sites."""

import csv
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from evcore.core.arrays import Floats, Ints
from tasks.formats.writers.spreadsheets import as_text, read_csv
from tasks.hindcast.locator import Locator
from tasks.runs.stored import StoredRun, damaged
from tasks.runs.values import VALUE_AND_LIMITS, StoredValues

_SAME_PLACE_KM = 0.03  # single precision blurs positions by less


@dataclass(frozen=True, eq=False)
class Change:
    before: Floats
    after: Floats
    lower: Floats  # the earlier interval
    upper: Floats

    @property
    def difference(self) -> Floats:
        return self.after - self.before

    @cached_property
    def percent(self) -> Floats:
        return 100 * self.difference / np.where(self.before == 0, np.nan, np.abs(self.before))

    @property
    def side(self) -> Floats:
        """1 above the earlier interval, -1 below it, 0 within it, and NaN where that cannot be told."""
        cases = [self.after > self.upper, self.after < self.lower]
        cases.append((self.after >= self.lower) & (self.after <= self.upper))
        return np.select(cases, [1.0, -1.0, 0.0], np.nan)


@dataclass(frozen=True, eq=False)
class Matching:
    """For each of the later run's cells, the earlier run's nearest one, or -1 outside its grid."""

    before: StoredValues
    after: StoredValues
    cells: Ints
    distance_km: Floats

    @classmethod
    def of(cls, before: StoredValues, after: StoredValues) -> "Matching":
        own = np.arange(after.grid.size)
        pairs = zip(before.grid.coordinates, after.grid.coordinates, strict=True)
        if before.grid.kind == after.grid.kind and all(np.array_equal(*pair, True) for pair in pairs):
            return cls(before, after, own, np.zeros(own.size))
        latitude, longitude = after.grid.positions(own)
        placed = np.isfinite(latitude + longitude)
        cells, distance = np.full(own.size, -1), np.full(own.size, np.nan)
        cells[placed], distance[placed] = Locator(before.grid).containing(latitude[placed], longitude[placed])
        return cls(before, after, cells, np.where(cells < 0, np.nan, distance))

    @property
    def same_cells(self) -> bool:
        return self.before.grid.size == self.cells.size and bool((self.distance_km < _SAME_PLACE_KM).all())

    def change(self, method: str, return_period: float) -> Change:
        value, lower, upper = (
            np.where(self.cells < 0, np.nan, self.before.read(name, method, return_period)[self.cells])
            for name in VALUE_AND_LIMITS
        )
        return Change(value, self.after.read("return_value", method, return_period), lower, upper)


def summarise(change: Change) -> dict[str, Any]:
    percent = change.percent[np.isfinite(change.percent)]
    figures: dict[str, Any] = {"mean_percent": np.mean, "lowest_percent": np.min, "highest_percent": np.max}
    return {
        "cells": percent.size,
        **{name: round(float(of(percent)), 3) if percent.size else None for name, of in figures.items()},
        "cells_above_interval": int((change.side > 0).sum()),
        "cells_below_interval": int((change.side < 0).sum()),
        "cells_lost": int((np.isfinite(change.before) & np.isnan(change.after)).sum()),
        "cells_gained": int((np.isnan(change.before) & np.isfinite(change.after)).sum()),
    }


def site_changes(
    before: StoredRun, after: StoredRun, methods: list[str], periods: list[float]
) -> list[dict[str, Any]]:
    """Of the sites that both runs have."""
    earlier, rows = _site_values(before, methods, periods), []
    for key, (value, _, _) in _site_values(after, methods, periods).items():
        if key in earlier:
            change = Change(*np.array([earlier[key][0], value, *earlier[key][1:]])[:, None])
            figures = {"before": change.before, "after": change.after, "change": change.difference}
            figures |= {"change_percent": change.percent, "outside_interval": change.side}
            rows.append(
                dict(zip(("site", "method", "return_period"), key, strict=True))
                | {name: round(x.item(), 4) if np.isfinite(x).all() else None for name, x in figures.items()}
            )
    return rows


def _site_values(
    run: StoredRun, methods: list[str], periods: list[float]
) -> dict[tuple[str, str, float], list[float]]:
    as_written = {as_text(period): period for period in periods}
    values = {}
    for site in run.manifest["sites"]:
        path = run.folder / "sites" / site["folder_name"] / "return_values.csv"
        try:
            for row in read_csv(path):
                if row["method"] in methods and (period := as_written.get(row["return_period"])):
                    numbers = [float(row[name] or "nan") for name in ("return_value", "lower", "upper")]
                    values[site["name"], row["method"], period] = numbers
        except (ValueError, KeyError, csv.Error):
            raise damaged(path, "it is not the table that a run writes") from None
    return values

"""The change in return values between two runs, on the later one's cells and at their sites."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from evcore.core.arrays import Floats, Ints
from evcore.core.results import VALUE_AND_LIMITS
from tasks.formats.writers.cf import grid_of
from tasks.formats.writers.spreadsheets import joined, read_csv
from tasks.hindcast.locator import Locator
from tasks.runs.stored import StoredRun, damaged
from tasks.runs.values import read_map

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

    before: xr.Dataset
    after: xr.Dataset
    cells: Ints
    distance_km: Floats

    @classmethod
    def of(cls, before: xr.Dataset, after: xr.Dataset) -> "Matching":
        old, new = grid_of(before), grid_of(after)
        own, pairs = np.arange(new.size), zip(old.coordinates, new.coordinates, strict=True)
        if old.kind == new.kind and all(np.array_equal(*pair, True) for pair in pairs):
            return cls(before, after, own, np.zeros(own.size))
        latitude, longitude = new.positions(own)
        placed = np.isfinite(latitude + longitude)
        cells, distance = np.full(own.size, -1), np.full(own.size, np.nan)
        cells[placed], distance[placed] = Locator(old).containing(latitude[placed], longitude[placed])
        return cls(before, after, cells, np.where(cells < 0, np.nan, distance))

    @property
    def same_cells(self) -> bool:
        return grid_of(self.before).size == self.cells.size and bool(
            (self.distance_km < _SAME_PLACE_KM).all()
        )

    def change(self, method: str, return_period: float) -> Change:
        value, lower, upper = (
            np.where(
                self.cells < 0, np.nan, read_map(self.before, name, method, return_period).ravel()[self.cells]
            )
            for name in VALUE_AND_LIMITS
        )
        return Change(
            value, read_map(self.after, "return_value", method, return_period).ravel(), lower, upper
        )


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
) -> pd.DataFrame:
    """Of the sites that both runs have."""
    earlier, later = (_site_values(run, methods, periods) for run in (before, after))
    both = later["return_value"].to_frame("after").join(earlier, how="inner")
    change = Change(*(both[name].to_numpy(float) for name in ("return_value", "after", "lower", "upper")))
    figures = {"before": change.before, "after": change.after, "change": change.difference}
    figures |= {"change_percent": change.percent, "outside_interval": change.side}
    return pd.DataFrame(figures, both.index).round(4).reset_index()


def _site_values(run: StoredRun, methods: list[str], periods: list[float]) -> pd.DataFrame:
    keys, values = ["site", "method", "return_period"], ["return_value", "lower", "upper"]
    as_written, tables = {float(f"{period:.7g}"): period for period in periods}, []
    for site in run.manifest["sites"]:
        path = run.folder / "sites" / site["folder_name"] / "return_values.csv"
        try:
            if len(table := read_csv(path)):
                table = table.assign(site=site["name"], return_period=table["return_period"].map(as_written))
                tables.append(table[table["method"].isin(methods)].astype(dict.fromkeys(values, float)))
        except (ValueError, KeyError):
            raise damaged(path, "it is not the table that a run writes") from None
    return joined(tables).reindex(columns=keys + values).dropna(subset=keys).set_index(keys)

"""The change in return values between two runs, on the later one's cells and at their sites."""

from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from evcore.core.arrays import Floats, Ints
from evcore.core.results import AXES, VALUE_AND_LIMITS, Result
from tasks.hindcast.locator import Locator
from tasks.io.grid import Grid
from tasks.io.writers.cf import cell_coordinates, cell_dimensions, grid_of, write_netcdf
from tasks.io.writers.spreadsheets import joined, read_csv
from tasks.plotting.maps import Atlas, Caption
from tasks.store.stored import StoredRun, damaged
from tasks.store.values import read_map

_SAME_PLACE_KM = 0.03  # single precision blurs positions by less

_UNKNOWN = -128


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


def write_change_netcdf(
    path: Path,
    matching: Matching,
    methods: list[str],
    periods: list[float],
    before: StoredRun,
    after: StoredRun,
) -> None:
    units, by_method = after.manifest["hindcast"]["units"] or "1", ("method", "return_period")
    flags = {"flag_values": np.array([-1, 0, 1], np.int8), "flag_meanings": "below within above"}
    described = {
        "return_value_before": Result("return value of the earlier run", units, by_method),
        "return_value_after": Result("return value of the later run", units, by_method),
        "change": Result("later less earlier return value", units, by_method),
        "change_percent": Result("change relative to the earlier return value", "percent", by_method),
        "outside_interval": Result(
            "the later return value against the earlier interval", "", by_method, more=flags
        ),
    }
    grid = grid_of(matching.after)
    maps = np.empty((len(described), len(methods), len(periods), *grid.field_shape), np.float32)
    for i, j in np.ndindex(len(methods), len(periods)):
        change = matching.change(methods[i], periods[j])
        fields = change.before, change.after, change.difference, change.percent, change.side
        maps[:, i, j] = np.reshape(fields, (len(fields), *grid.field_shape))
    variables = {
        name: result.variable((*by_method, *cell_dimensions(grid)), values, units)
        for (name, result), values in zip(described.items(), maps, strict=True)
    }
    variables["outside_interval"].encoding = {"dtype": "i1", "_FillValue": _UNKNOWN}
    if not matching.same_cells:
        distances = matching.distance_km.reshape(grid.field_shape).astype(np.float32)
        variables["distance"] = Result("distance to the earlier run's nearest cell", "km").variable(
            cell_dimensions(grid), distances, units
        )
    axes = {"method": methods, "return_period": periods}
    about = {
        "title": f"change in return values from run {before.id} to run {after.id}",
        "source": f"stormatlas {version('stormatlas')}",
        "history": "stormatlas compare",
        "run_before": before.id,
        "run_after": after.id,
        "cell_matching": "same cells" if matching.same_cells else "nearest cell",
    }
    labels = {name: AXES[name].variable((name,), axis, units) for name, axis in axes.items()}
    write_netcdf(path, xr.Dataset(variables, labels | cell_coordinates(grid), about))


def draw_change(folder: Path, change: Change, grid: Grid, title: str, subtitle: str, units: str) -> None:
    shape = grid.field_shape
    atlas, flagged = Atlas(shape, *grid.coordinates), (np.abs(change.side) > 0).reshape(shape)
    for name, values, label in [
        ("change", change.difference, f"Later less earlier ({units})" if units else "Later less earlier"),
        ("change_percent", change.percent, "Change (%)"),
    ]:
        caption = Caption(
            title=f"Change of the {title}",
            subtitle=subtitle,
            label=label,
            flagged_label="Outside the earlier interval",
        )
        atlas.field(values.reshape(shape), caption, flagged=flagged, signed=True).save(folder / f"{name}.png")

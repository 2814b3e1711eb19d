"""The change between two runs as NetCDF and as pictures."""

from importlib.metadata import version
from pathlib import Path

import numpy as np

from tasks.comparison.changes import Change, Matching
from tasks.formats.grid import Grid
from tasks.formats.writers.cf import add_axes, add_field, new_dataset
from tasks.plotting.maps import Atlas, Caption
from tasks.runs.stored import StoredRun

_UNKNOWN = -128


def write_change_netcdf(
    path: Path,
    matching: Matching,
    methods: list[str],
    periods: list[float],
    before: StoredRun,
    after: StoredRun,
) -> None:
    grid, units = matching.after.grid, after.manifest["hindcast"]["units"] or "1"
    described = {
        "return_value_before": ("return value of the earlier run", units),
        "return_value_after": ("return value of the later run", units),
        "change": ("later less earlier return value", units),
        "change_percent": ("change relative to the earlier return value", "percent"),
    }
    with new_dataset(path) as dataset:
        dataset.setncatts(
            {
                "title": f"change in return values from run {before.id} to run {after.id}",
                "source": f"stormatlas {version('stormatlas')}",
                "history": "stormatlas compare",
                "run_before": before.id,
                "run_after": after.id,
                "cell_matching": "same cells" if matching.same_cells else "nearest cell",
            }
        )
        add_axes(dataset, methods, periods, grid)
        leading = ("method", "return_period")
        variables = [
            add_field(dataset, name, np.float32, leading, grid, {"long_name": text, "units": unit}, np.nan)
            for name, (text, unit) in described.items()
        ]
        flags = {
            "long_name": "the later return value against the earlier interval",
            "flag_values": np.array([-1, 0, 1], dtype=np.int8),
            "flag_meanings": "below within above",
        }
        variables.append(add_field(dataset, "outside_interval", np.int8, leading, grid, flags, _UNKNOWN))
        for i, j in np.ndindex(len(methods), len(periods)):
            change = matching.change(methods[i], periods[j])
            side = np.nan_to_num(change.side, nan=_UNKNOWN)
            fields = (change.before, change.after, change.difference, change.percent, side)
            for variable, values in zip(variables, fields, strict=True):
                variable[i, j] = values.reshape(grid.field_shape)
        if not matching.same_cells:
            about = {"long_name": "distance to the earlier run's nearest cell", "units": "km"}
            distance = add_field(dataset, "distance", np.float32, (), grid, about, np.nan)
            distance[:] = matching.distance_km.reshape(grid.field_shape)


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

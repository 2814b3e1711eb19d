"""The change between two runs as NetCDF and as pictures."""

from importlib.metadata import version
from pathlib import Path

import numpy as np
import xarray as xr

from evcore.core.results import AXES, Result
from tasks.comparison.changes import Change, Matching
from tasks.formats.grid import Grid
from tasks.formats.writers.cf import cell_coordinates, cell_dimensions, grid_of, write_netcdf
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

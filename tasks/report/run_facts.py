"""What a run's report says of all its cells: their ranges, their data and their limits."""

from pathlib import PurePath

import numpy as np
import xarray as xr

from evcore.core.arrays import Floats
from evcore.core.quantities import QUANTITIES
from evcore.core.status import describe_flags
from tasks.common.wording import counted, listed
from tasks.report import methods
from tasks.report.formats import NO_VALUE, Scale, flag_words, moment, years
from tasks.report.tables import Entry, Row, Table
from tasks.runs.values import highest_cell, read_map

_GRIDS = {"regular": "A regular grid", "curvilinear": "A curvilinear grid"}


def _years_observed(results: xr.Dataset) -> Floats:
    """Of the cells with data."""
    observed = results["years_observed"].values
    return np.asarray(observed[observed > 0])


def highest(results: xr.Dataset, method: str, period: float, scale: Scale) -> dict[str, str]:
    cell = highest_cell(results, method, period)
    return {
        "interval": scale.limits(cell.lower, cell.upper),
        "place": cell.place,
        "flags": flag_words(cell.status),
    }


def ranges_table(results: xr.Dataset, label: str, scale: Scale) -> Table:
    def entry(values: Floats) -> str:
        known = values[np.isfinite(values)]
        return scale.span(known.min(), known.max()) if known.size else NO_VALUE

    rows: list[list[Entry | str]] = []
    periods = results["return_period"].values.tolist()
    for method, status in zip(results["method"].values, results["status"].values, strict=True):
        flags = "; ".join(describe_flags(status))
        spans = [entry(read_map(results, "return_value", method, period)) for period in periods]
        rows.append([Entry(method, flag=flags), *spans])
    header = ["Method", *map(years, periods)]
    caption = f"Lowest to highest {label} over all cells{scale.in_units}"
    return Table(caption, header, rows, "return_values.nc")


def data_facts(manifest: Row, results: xr.Dataset) -> list[tuple[str, str]]:
    hindcast, observed = manifest["hindcast"], _years_observed(results)
    variable, shape = hindcast["variable"], hindcast["grid"]["shape"]
    names = list(dict.fromkeys(PurePath(file["path"]).name for file in manifest["inputs"]))
    kind = _GRIDS.get(hindcast["grid"]["kind"])
    grid = f"{kind} of {shape[0]:,} by {shape[1]:,}" if kind else f"A mesh of {counted(shape[0], 'node')}"
    quantity = QUANTITIES[variable].long_name.capitalize() if variable in QUANTITIES else variable
    return [
        ("Variable", f"{quantity}, read from {listed(hindcast['source_variables'])}"),
        ("Release", manifest["configuration"]["hindcast"].get("release", "")),
        (
            "Record",
            f"{moment(hindcast['start'])} to {moment(hindcast['end'])} UTC, "
            f"every {hindcast['step_hours']:.3g} h",
        ),
        ("Calendar", "" if hindcast["calendar"] == "standard" else hindcast["calendar"]),
        ("Valid data", f"{Scale('', 1).span(observed.min(), observed.max())} years in a cell"),
        ("Cells", f"{grid}, with data in {counted(observed.size, 'cell')}"),
        ("Files", f"{len(manifest['inputs']):,}: {listed(names, 6)}"),
        ("Software", ", ".join(f"{name} {number}" for name, number in manifest["versions"].items())),
        ("Run", f"{manifest['id']}, with seed {manifest['seed']}; manifest.json has every setting and input"),
    ]


def limits(manifest: Row, results: xr.Dataset) -> list[str]:
    found = [
        "A value stands for its whole cell. Shoals, shelter and currents finer than the grid are not seen."
    ]
    if "correction_weight" in results:
        found += filter(None, [manifest["bias_kept"]])
        found.append(
            "The intervals include the doubt about the hindcast's bias, which grows away from the buoys. A "
            "large error that begins above the storms that they saw would lie outside it."
        )
    else:
        found.insert(0, "The hindcast was not checked against buoys. Any bias in it is in these values too.")
    if "method" not in results.dims:
        return [found[0], "The figures are those of the time observed, and have no intervals."]
    step_hours = manifest["hindcast"]["step_hours"]
    return found + methods.common_limits(
        manifest["configuration"], float(_years_observed(results).max()), step_hours
    )

"""Compare stored runs. Like listing and pruning them, it needs neither Prefect nor workers."""

import os

from tasks.common.errors import InputError
from tasks.common.paths import expanded
from tasks.comparison.stage import Comparison, compare_runs
from tasks.configuration.operation import Alerts
from tasks.report import write_comparison_report
from tasks.runs.stored import MANIFEST, open_run


def compare(
    before: str | os.PathLike[str], after: str | os.PathLike[str], out: str | os.PathLike[str]
) -> Comparison:
    """Write the change from the run in the folder `before` to that in `after` into the folder `out`."""
    earlier, later = open_run(before), open_run(after)
    folder = expanded(out)
    for place in (folder.resolve(), *folder.resolve().parents):
        if place in (earlier.folder, later.folder) or (
            place.parent.name == "runs" and (place / MANIFEST).exists()
        ):
            raise InputError(
                f"{out} lies in the run {place.name}, and runs never change. Name another folder."
            )
    limit = later.manifest["configuration"].get("alerts", {}).get("change_percent", Alerts().change_percent)
    return compare_runs(earlier, later, folder, limit, write_comparison_report)

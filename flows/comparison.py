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
    """Compare two runs, and write the change as tables, NetCDF, a map and a report.

    Parameters
    ----------
    before, after : str or PathLike or Run
        The earlier and the later run, or their folders. An output folder stands for its latest run.
    out : str or PathLike
        The folder to write into, outside any run. An earlier comparison there is replaced.

    Returns
    -------
    Comparison
        The change for each method and return period that both runs have, and its causes.

    Raises
    ------
    InputError
        If a run is absent, damaged or of a later format; if the runs differ in variable or units, or share
        no method, return period or cell with a value; or if `out` lies in a run.

    Examples
    --------
    >>> import flows
    >>> change = flows.compare("last-year/out", "out", "change")  # doctest: +SKIP
    >>> percent = {row["method"]: row["mean_percent"]
    ...            for row in change.rows if row["return_period"] == 50}  # doctest: +SKIP
    """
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

"""Open and compare stored runs. Like listing and pruning them, it needs no Prefect."""

import os

from evcore.core.errors import InputError
from tasks.common.paths import expanded
from tasks.configuration.schema import Alerts
from tasks.pipeline.compare.comparing import Comparison, compare_runs
from tasks.report import write_comparison_report
from tasks.store import stored
from tasks.store.results import Run
from tasks.store.stored import MANIFEST


def open_run(folder: str | os.PathLike[str]) -> Run:
    """Open a run that was published earlier, by this or an older version.

    Parameters
    ----------
    folder : str or PathLike
        The run's folder. An output folder stands for its latest run.

    Returns
    -------
    Run
        With `is_new` false.

    Raises
    ------
    InputError
        If it is no run, is damaged, or is of a later version's format.

    Examples
    --------
    >>> import flows
    >>> flows.open_run("out").open().return_value.sel(return_period=50)  # doctest: +SKIP
    """
    return Run.of(stored.open_run(folder), is_new=False)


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
    earlier, later = stored.open_run(before), stored.open_run(after)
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

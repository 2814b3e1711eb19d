"""Open a stored run."""

import os

from tasks.runs import stored
from tasks.runs.results import Run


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

"""The short-term extremes of load or response records. They need neither Prefect nor workers."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from evcore.core.errors import InputError

if TYPE_CHECKING:
    from tasks.configuration.loading import Files
    from tasks.record.study import RecordStudy


def study_records(
    files: "Files",
    out: str | os.PathLike[str],
    *,
    column: str | None = None,
    time_column: str | None = None,
    skip: float = 0.0,
    level: float | None = None,
    reader: Mapping[str, Any] | None = None,
    **choices: Any,
) -> "RecordStudy":
    """Give the short-term extremes of load or response records, and write their tables and report.

    Parameters
    ----------
    files : str or PathLike or iterable
        Tables of the time and the signal, in even steps and without gaps: one for each seed. Patterns and
        folders are expanded.
    out : str or PathLike
        The folder to write into. An earlier study there is replaced.
    column : str, optional
        The signal's column. It is needed where there are several.
    time_column : str, optional
        The time's column, which is otherwise detected.
    skip : float, default 0
        Start-up to cut from each record, in s.
    level : float, optional
        A level in the signal's units, whose probability of being passed in the duration is wanted.
    reader : mapping, optional
        How to read the tables: ``encoding``, ``separator``, ``decimal``, ``sheet`` and ``missing``.
    **choices
        The fields of `evcore.short_term.RecordOptions`, such as ``duration`` in s, or ``minima``.

    Returns
    -------
    RecordStudy
        The extremes by each method, in the signal's units, with the notes and findings.

    Raises
    ------
    InputError
        If an argument's value or a file cannot be used, or the records hold too few peaks.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import flows
    >>> time = np.arange(0, 3600, 0.5)
    >>> noise = np.random.default_rng(0).normal(size=time.size)
    >>> load = 500 + 20 * np.convolve(noise, np.hanning(60) * np.sin(np.arange(60) * np.pi / 10), "same")
    >>> pd.DataFrame({"time": time, "load": load}).to_csv("seed.csv", index=False)
    >>> study = flows.study_records("seed.csv", "extremes", duration=10_800, estimators=("mle",))
    >>> study.title
    'the maximum in 3 h'
    >>> round(study.analysis.headline.most_probable, -1)
    730.0
    """
    from evcore.short_term import RecordOptions
    from tasks.common.progress import progress_bar
    from tasks.configuration.loading import as_paths, load_section
    from tasks.configuration.observations import ReaderSettings
    from tasks.io.search import find_sources
    from tasks.record.reading import RecordReader, Signal, read_seed
    from tasks.record.study import RecordStudy
    from tasks.record.writing import write_records
    from tasks.report import write_record_report

    if level is not None and not math.isfinite(level):
        raise InputError(f"The level must be a finite number, not {level}.")
    try:
        chosen = RecordOptions(**choices)
        reading = RecordReader(
            column, time_column, skip, load_section(reader or {}, ReaderSettings, "The reader")
        )
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{str(error)[0].upper()}{str(error)[1:]}.") from None
    paths, seeds = find_sources(as_paths(files)), []
    with progress_bar("Studying the records", len(paths) + 2) as advance:
        for path in paths:
            seeds.append(read_seed(path, reading))
            advance()
        study = RecordStudy.of(Signal(tuple(seeds)), chosen, level)
        advance()
        write_records(study, Path(out), write_record_report)
    return study

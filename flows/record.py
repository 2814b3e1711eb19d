"""The short-term extremes of load or response records. They need neither Prefect nor workers."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tasks.common.errors import InputError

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
    """Study the records in these files, a seed each, and write the tables and report into the folder `out`.

    `choices` are the fields of `evcore.short_term.RecordOptions`, and `reader` has the keys of a table.
    """
    from evcore.short_term import RecordOptions
    from tasks.common.progress import progress_bar
    from tasks.configuration.loading import as_paths, load_section
    from tasks.configuration.observations import ReaderSettings
    from tasks.observations.sources import find_sources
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

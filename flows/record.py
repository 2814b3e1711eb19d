"""The short-term extremes of load or response records. They need neither Prefect nor workers."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from flows import options
from flows.display import show_records
from flows.options import option
from tasks.errors import InputError

if TYPE_CHECKING:
    from tasks.configuration.loading import Files
    from tasks.record.study import RecordStudy

_READING, _METHODS = "Reading", "Methods"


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
    from tasks.configuration.loading import as_paths, load_section
    from tasks.configuration.observations import ReaderSettings
    from tasks.observations.sources import find_sources
    from tasks.progress import progress_bar
    from tasks.record.reading import RecordReader, Signal, read_seed
    from tasks.record.study import RecordStudy
    from tasks.record.writing import write_records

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
        write_records(study, Path(out))
    return study


def record(
    files: options.Files,
    out: options.OutFolder,
    column: Annotated[str | None, option("The signal's name.", show_default="the only one")] = None,
    duration: Annotated[float | None, option("In seconds.", show_default="one record's")] = None,
    level: Annotated[float | None, option("Give the probability of passing it.")] = None,
    minima: Annotated[bool, option("Study the lowest values, as of a clearance.", None, "--minima")] = False,
    time_column: Annotated[str | None, option("Its name.", _READING, show_default="detected")] = None,
    skip: Annotated[float, option("Seconds of start-up to cut from each record.", _READING)] = 0.0,
    keys: options.TableKeys = None,
    peaks: Annotated[
        str | None, option("crossings, local or blocks.", _METHODS, show_default="crossings")
    ] = None,
    block: Annotated[float | None, option("Seconds, for peaks of blocks.", _METHODS)] = None,
    threshold: Annotated[
        float | None, option("Where the tail starts.", _METHODS, show_default="by the mean excess")
    ] = None,
    threshold_deviations: Annotated[
        float | None, option("Or so many standard deviations from the mean.", _METHODS)
    ] = None,
    estimator: Annotated[
        list[str] | None,
        option("evolutionary, mle or moments. Repeat it for more.", _METHODS, show_default="evolutionary"),
    ] = None,
    populations: Annotated[int, option("Of the mixed Weibull.", _METHODS)] = 2,
    acer_order: Annotated[int, option("Of the rate that ACER fits.", _METHODS)] = 2,
    seed: Annotated[int, option("Of the searches and resamples.", _METHODS, min=0, max=2**63 - 1)] = 0,
) -> None:
    """Give the short-term extremes of load or response records, a file a seed."""
    with options.pointing_to(options.TABLE_OPTIONS):
        study = study_records(
            files,
            out,
            column=column,
            time_column=time_column,
            skip=skip,
            level=level,
            reader=options.table_settings(keys).model_dump(exclude_defaults=True, exclude={"files"}),
            duration=duration,
            minima=minima,
            peaks=(peaks or ("crossings" if block is None else "blocks")).lower(),
            block=block,
            threshold=threshold,
            threshold_deviations=threshold_deviations,
            estimators=tuple(name.lower() for name in estimator or ["evolutionary"]),
            populations=populations,
            acer_order=acer_order,
            seed=seed,
        )
    show_records(study, out)

"""The command that gives the short-term extremes of load or response records."""

from typing import Annotated

from flows.cli import options
from flows.cli.display import show_records
from flows.cli.options import option
from flows.record import study_records

_READING, _METHODS = "Reading", "Methods"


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

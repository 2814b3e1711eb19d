"""The command that fits a ready sample. It needs neither Prefect nor workers."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from evcore.core.errors import InputError
from flows.cli import options
from flows.cli.display import show_fit
from flows.cli.options import option

_ROWS, _OLDER = "What the rows are", "Older methods"
_FAMILIES = "gumbel, gev, exponential, gpd, maximal-weibull, weibull2, weibull3, extended-weibull or bayes."
_ESTIMATORS = "mle, lmoments, moments, least-squares, percentiles, grouped-percentiles, goda or bayes."


def fit(
    file: Annotated[Path, typer.Argument(help="A table of maxima or peaks.", show_default=False)],
    distribution: Annotated[str, option(_FAMILIES)] = "gumbel",
    column: Annotated[list[str] | None, option("Its name. Repeat it for each year's r largest.")] = None,
    estimator: Annotated[str, option(_ESTIMATORS)] = "mle",
    threshold: Annotated[float | None, option("Fit only the values above it.")] = None,
    return_period: Annotated[
        list[float] | None, option("In years. Repeat it for more.", show_default="1, 10, 50, 100")
    ] = None,
    interval: Annotated[str, option("auto, profile, delta or bootstrap.")] = "auto",
    confidence: Annotated[float, option("Of the intervals.")] = 0.95,
    definition: Annotated[
        str, option("Of a return period: annual_maximum or recurrence.")
    ] = "annual_maximum",
    shape_bounds: Annotated[tuple[float, float], option("Of gev and gpd.")] = (-0.5, 0.5),
    resamples: Annotated[int, option("Of the bootstrap.", min=100, max=100_000)] = 1000,
    seed: Annotated[int, option("Of the bootstrap.", min=0, max=2**63 - 1)] = 0,
    plot: Annotated[Path | None, option("Write the probability paper as this PNG file.")] = None,
    as_json: options.AsJson = False,
    keys: options.TableKeys = None,
    per_year: Annotated[float | None, option("Rows a year: the k of F^k.", _ROWS, show_default="1")] = None,
    years: Annotated[float | None, option("Or the years that they were drawn from.", _ROWS)] = None,
    missing_storms: Annotated[int, option("Storms known to be missing.", _ROWS, min=0)] = 0,
    extremal_index: Annotated[float | None, option("Where the rows are a whole series.", _ROWS)] = None,
    coverage: Annotated[str | None, option("The column of each block's coverage, to 1.", _ROWS)] = None,
    trend: Annotated[str | None, option("The column of years, to fit a trend.", _ROWS)] = None,
    trend_year: Annotated[float | None, option("For the values.", _ROWS, show_default="the last")] = None,
    peak_value: Annotated[
        bool, option("F^k above the threshold, not Poisson.", _OLDER, "--peak-value")
    ] = False,
    untruncated: Annotated[
        bool, option("Take those values as a whole sample.", _OLDER, "--untruncated")
    ] = False,
    plotting_position: Annotated[
        str, option("gringorten, weibull, hazen, blom, cunnane or median.", _OLDER)
    ] = "gringorten",
    percentile: Annotated[list[float] | None, option("To match; once for each parameter.", _OLDER)] = None,
    censor_below: Annotated[float | None, option("Goda's second threshold.", _OLDER)] = None,
    remove_outliers: Annotated[
        bool, option("Those that the test finds.", _OLDER, "--remove-outliers")
    ] = False,
) -> None:
    """Fit a ready sample of maxima or peaks, and give its return values."""
    from evcore.core.return_periods import ReturnSpec
    from evcore.extremes.model import Model
    from tasks.common.progress import progress_bar
    from tasks.sample.answer import Answer
    from tasks.sample.reading import SampleSettings, read_sample

    words: dict[str, Any] = {
        "distribution": "bayes" if estimator.lower() == "bayes" else distribution.lower(),
        "estimator": estimator.lower(),
        "plotting_position": plotting_position.lower(),
        "trend": "linear" if trend else "none",
    }
    asked: dict[str, Any] = {
        "definition": definition,
        "confidence": confidence,
        "resamples": resamples,
        "seed": seed,
    }
    rows: dict[str, Any] = {
        "interval": interval,
        "per_year": per_year,
        "years": years,
        "threshold": threshold,
    }
    if plot and (plot.suffix.lower() != ".png" or plot.is_dir()):
        raise InputError(f"--plot takes the name of a PNG file, such as fit.png, not {plot}.")
    try:
        settings = SampleSettings(
            model=Model(
                **words,
                shape_bounds=shape_bounds,
                trend_year=trend_year,
                truncated=not untruncated,
                peak_value=peak_value,
                percentiles=tuple(percentile or ()),
                censor_below=censor_below,
            ),
            spec=ReturnSpec(return_periods=tuple(return_period or (1.0, 10.0, 50.0, 100.0)), **asked),
            columns=tuple(column or ()),
            missing_storms=missing_storms,
            extremal_index=extremal_index,
            year_column=trend,
            coverage_column=coverage,
            remove_outliers=remove_outliers,
            **rows,
        )
        with options.pointing_to(options.TABLE_OPTIONS):
            ready = read_sample(file, settings, options.table_settings(keys))
        with progress_bar("Fitting", None, transient=True):
            answer = Answer.of(ready, settings)
            facts = answer.facts()
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{file}: {error}.") from None
    if plot:
        from tasks.sample.plot import draw_fit

        draw_fit(answer, file.name, plot)
    if as_json:
        print(json.dumps(facts, indent=2))
    else:
        show_fit(facts, plot)

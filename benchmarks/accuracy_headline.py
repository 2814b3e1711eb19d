"""The default methods on synthetic seas that are none of their models, and their values by month."""

from collections.abc import Iterator
from concurrent.futures import Executor
from zlib import crc32

import numpy as np

from benchmarks.daily_climates import CALENDAR, DailyClimate
from benchmarks.scoring import PERIOD, Score, table
from benchmarks.seas import SEAS
from benchmarks.unseen_seas import UNSEEN_SEAS
from evcore.analysis.cells import Results, of_summary
from evcore.analysis.method import HEADLINE_METHOD, NAMED
from evcore.analysis.summary import Summary
from evcore.core.arrays import Floats
from evcore.core.return_periods import ReturnSpec
from evcore.core.status import Status, has
from evcore.extremes.fitting import fit
from evcore.extremes.goodness_of_fit import IMPLAUSIBLE_LEVEL, is_sound
from evcore.extremes.intervals import return_values

TRIALS, YEARS = 400, (15, 35)
METHODS = NAMED
YARDSTICK = "annual-gumbel"
# The priors of storms-bayes were set on the tuning seas. The unseen ones were written apart, and only judge.
SETS = {"unseen": UNSEEN_SEAS, "tuning": SEAS}
MONTHLY_CLIMATES = {
    "usual": DailyClimate(),
    "strong season": DailyClimate(season=0.6),
    "two peaks": DailyClimate(peaks=2),
    "cyclones": DailyClimate(cyclones_per_year=0.2),
    "gaps": DailyClimate(gaps=True),
}


class Trials:
    """Every default method on the same records of one sea."""

    def __init__(self, results: dict[str, Results], truth: float) -> None:
        self.results, self.truth = results, truth

    def field(self, method: str, name: str) -> Floats:
        return self.results[method][name].reshape(-1)

    def errors(self, method: str) -> Floats:
        return self.field(method, "return_value") / self.truth - 1

    def limits(self, method: str) -> tuple[Floats, Floats]:
        return self.field(method, "return_value_lower"), self.field(method, "return_value_upper")

    def rmse_ratio(self, method: str) -> tuple[float, float]:
        """Over the yardstick's on the records that both fit, with its standard error by the delta method."""
        squares = np.array([self.errors(method), self.errors(YARDSTICK)]) ** 2
        squares = squares[:, np.isfinite(squares).all(axis=0)]
        own, other = squares / squares.mean(axis=1, keepdims=True)
        ratio = np.sqrt(squares[0].mean() / squares[1].mean())
        return ratio, ratio * np.std(own - other) / 2 / np.sqrt(own.size)

    def coverage(self, method: str) -> float:
        lower, upper = self.limits(method)
        return 100 * np.mean((lower <= self.truth) & (self.truth <= upper))

    def width(self, method: str) -> float:
        lower, upper = self.limits(method)
        return np.nanmedian((upper - lower) / self.field(method, "return_value"))

    def alarms(self) -> list[float]:
        """Per cent of records with a poor fit, implausible storms, disagreement and a second population."""
        names = ("return_value", "status", "highest_storms_p_value")
        values, status, p_values = (np.array([self.field(m, name) for m in METHODS]) for name in names)
        sound = np.where(is_sound(values, status, p_values), values, np.nan)
        lower, upper = self.limits(HEADLINE_METHOD)
        found = [
            has(self.field(HEADLINE_METHOD, "status"), Status.POOR_FIT),
            self.field(HEADLINE_METHOD, "highest_storms_p_value") < IMPLAUSIBLE_LEVEL,
            np.fmax.reduce(sound) - np.fmin.reduce(sound) > upper - lower,
            self.field(HEADLINE_METHOD, "second_population_probability") > 0.5,
        ]
        return [100 * np.mean(each) for each in found]


def try_sea(group: str, name: str, trials: int) -> dict[int, Trials]:
    """By the length of the record."""
    sea, found = SETS[group][name], {}
    truth, spec = sea.return_value(PERIOD), ReturnSpec(return_periods=(PERIOD,))
    for years in YEARS:
        values, times = sea.draw(trials, years, crc32(f"{group} {name} {years}".encode()))
        summary = Summary.of(values, times, CALENDAR, METHODS[HEADLINE_METHOD])
        results = {key: of_summary(summary, m, spec, np.arange(trials))[0] for key, m in METHODS.items()}
        found[years] = Trials(results, truth)
    return found


def _over_kinds(kinds: list[dict[int, Trials]], method: str) -> list[str]:
    cells = []
    for years in YEARS:
        ratios, errors = np.array([kind[years].rmse_ratio(method) for kind in kinds]).T
        cells.append(f"{ratios.mean():.2f} ± {np.sqrt(np.sum(errors**2)) / len(kinds):.2f}")
    for years in YEARS:
        coverage = [kind[years].coverage(method) for kind in kinds]
        cells.append(f"{np.mean(coverage):.0f} ({min(coverage):.0f})")
    return [*cells, f"{np.mean([kind[YEARS[-1]].width(method) for kind in kinds]):.2f}"]


def _of_kind(kind: dict[int, Trials]) -> list[str]:
    long, method = kind[YEARS[-1]], HEADLINE_METHOD
    return [
        *("{:.2f} ± {:.2f}".format(*kind[years].rmse_ratio(method)) for years in YEARS),
        *(f"{100 * np.nanmean(long.errors(each)):+.0f}" for each in (method, YARDSTICK)),
        ", ".join(f"{kind[years].coverage(method):.0f}" for years in YEARS),
        f"{long.width(method):.2f}",
        *(f"{share:.1f}" for share in long.alarms()),
    ]


def study_seas(pool: Executor, most_trials: int) -> Iterator[str]:
    trials = min(TRIALS, most_trials)
    started = {
        group: {name: pool.submit(try_sea, group, name, trials) for name in SETS[group]} for group in SETS
    }
    for group, futures in started.items():
        kinds = {name: future.result() for name, future in futures.items()}
        yield table(
            f"The default methods on {len(kinds)} {group} seas",
            f"Means over the kinds; {trials} records of each kind and length.",
            [
                "method",
                *(f"RMSE, {y} years" for y in YEARS),
                *(f"coverage, {y} (least)" for y in YEARS),
                "width",
            ],
            [[f"`{method}`", *_over_kinds(list(kinds.values()), method)] for method in METHODS],
        )
        header = ["sea", *(f"RMSE, {y}" for y in YEARS), "bias", "Gumbel's bias", "coverage", "width"]
        header += ["poor fit", "implausible", "disagree", "second"]
        yield table(
            f"`{HEADLINE_METHOD}` on each {group} sea",
            "Bias, width and the shares of records with each finding are for 35 years.",
            header,
            [[name, *_of_kind(kind)] for name, kind in kinds.items()],
        )


def score_months(climate: str, method: str, trials: int) -> list[Score]:
    sea, chosen = MONTHLY_CLIMATES[climate], METHODS[method]
    summary = Summary.of(*sea.draw(trials, YEARS[-1], crc32(climate.encode())), CALENDAR, chosen)
    fitted = fit(summary.sample(chosen), chosen.model)
    return [
        Score.of(return_values(fitted, PERIOD, month=month), sea.return_value(PERIOD, month))
        for month in range(1, 13)
    ]


def study_months(pool: Executor, most_trials: int) -> Iterator[str]:
    trials = min(TRIALS, most_trials)
    methods = [name for name, method in METHODS.items() if method.model.gives_months]
    started = {
        m: [pool.submit(score_months, climate, m, trials) for climate in MONTHLY_CLIMATES] for m in methods
    }

    def cell(months: list[Score]) -> str:
        return f"{np.mean([m.rmse for m in months]):.0f}, {np.mean([m.coverage for m in months]):.0f}"

    yield table(
        "Values by month",
        f"RMSE and coverage in per cent, as means over the months; {trials} records of {YEARS[-1]} years.",
        ["method", *MONTHLY_CLIMATES],
        [[f"`{method}`", *(cell(each.result()) for each in futures)] for method, futures in started.items()],
    )

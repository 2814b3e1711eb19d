"""How the methods of docs/older-methods.md behave where the truth is known.

Run as `python -m benchmarks.older_methods`. Every trial is seeded.
"""

import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from itertools import product, repeat
from typing import get_args

import numpy as np
import xarray as xr

import evcore
from benchmarks import accuracy
from benchmarks.climates import Climate
from benchmarks.families import TRUTHS
from benchmarks.real_series import SHARED_DATA, read_hs
from benchmarks.scoring import PERIOD, Score, Study, table
from evcore import Method, Model, Sample, find_outliers, fit, return_values
from evcore.classical.estimators import estimators_for
from evcore.extremes.compiled.estimators import trend_test
from evcore.extremes.distributions import FAMILIES, Distribution
from evcore.extremes.model import EstimatorName

_YEARS, _STORMS_A_YEAR = 40, 2.5
_RESAMPLES = 200
_SIZES = (20, 40, 200)


def _draw(family: Distribution, trials: int, size: int, *, tail: bool = False) -> tuple[Sample, float]:
    """Yearly maxima, or else storms at a known rate, and their true return value."""
    law, random = TRUTHS[family].law, np.random.default_rng(0)
    if FAMILIES[family].maxima and not tail:
        return Sample.of_maxima(law.rvs((trials, size), random)), law.ppf(1 - 1 / PERIOD)
    above = 0.5 if FAMILIES[family].maxima else 1.0
    peaks = law.isf(above * random.random((trials, size)))
    sample = Sample.of_peaks(peaks, threshold=law.isf(above), years=size / _STORMS_A_YEAR)
    return sample, law.isf(-above * np.log1p(-1 / PERIOD) / _STORMS_A_YEAR)


def _score(family: Distribution, estimator: EstimatorName, tail: bool, trials: int) -> str:
    if estimator not in estimators_for(family) or (tail and estimator in ("lmoments", "goda")):
        return ""
    size = round(_YEARS * _STORMS_A_YEAR) if tail or not FAMILIES[family].maxima else _YEARS
    sample, truth = _draw(family, trials, size, tail=tail)
    fitted = fit(sample, Model(distribution=family, estimator=estimator))
    score = Score.of(return_values(fitted, PERIOD, resamples=_RESAMPLES, cell_keys=np.arange(trials)), truth)
    return f"{score.bias:+.1f}, {score.rmse:.1f}, {score.coverage:.0f}"


def estimators(pool: Executor, most: int) -> Iterator[str]:
    trials, names = min(most, 200), list(get_args(EstimatorName))
    cases = [(family, False) for family in FAMILIES] + [
        ("gumbel", True),
        ("weibull2", True),
        ("weibull3", True),
    ]
    jobs = [[pool.submit(_score, family, name, tail, trials) for name in names] for family, tail in cases]
    rows = [
        [family + ", truncated" * tail, *(job.result() for job in row)]
        for (family, tail), row in zip(cases, jobs, strict=True)
    ]
    caption = f"Bias, RMSE and coverage of the {PERIOD}-year value in per cent, over {trials} trials."
    yield table("Estimators", caption, ["Family", *names], rows)


def _false_alarms(family: Distribution, trials: int) -> list[str]:
    model = Model(distribution=family)
    shares = (np.mean(find_outliers(_draw(family, trials, size)[0], model).counts > 0) for size in _SIZES)
    return [family, *(f"{100 * share:.1f}" for share in shares)]


def outliers(pool: Executor, most: int) -> Iterator[str]:
    trials = min(most, 2000)
    caption = f"Per cent of {trials} sound samples in which the test at 1 % finds an outlier."
    header = ["Family", *(f"{size} values" for size in _SIZES)]
    yield table("False alarms", caption, header, pool.map(_false_alarms, FAMILIES, repeat(trials)))


def trends(pool: Executor, most: int) -> Iterator[str]:
    trials, years, rows = min(most, 2000), np.arange(float(_YEARS)), []
    for kind, distribution in product(("annual", "monthly"), ("gumbel", "gev")):
        drawn = replace(
            Climate(kind).draw(trials, _YEARS, 0), year=np.tile(years, (trials, 1)), span=(0, years[-1])
        )
        model = Model(distribution=distribution, seasonality="none" if kind == "annual" else "harmonic")
        stormy = np.random.default_rng(1).normal(0, 0.3, (trials, _YEARS))
        rows.append([f"{kind} {distribution}"])
        for shift in (0 * stormy, stormy, stormy + 0.02 * years):
            sample = replace(drawn, values=drawn.values + shift[:, :, None])
            p_values = trend_test(fit(sample, replace(model, trend="linear")), fit(sample, model))[1]
            rows[-1].append(f"{100 * np.mean(p_values < 0.05):.1f}")
    caption = f"Per cent of {trials} records of {_YEARS} years with a p-value under 0.05."
    yield table("Trends", caption, ["Method", "Steady", "Stormy and calm years", "And 2 cm a year"], rows)


def gaps(pool: Executor, most: int) -> Iterator[str]:
    trials, climate, rows = min(most, 2000), Climate("monthly"), []
    months = climate.draw(trials, _YEARS, 0).values
    random = np.random.default_rng(1)
    winter = (random.random((trials, _YEARS, 1)) < 0.6) & np.isin(np.arange(12), (0, 1, 2, 10, 11))
    for name, missing in [
        ("none", months < 0),
        ("at random", random.random(months.shape) < 0.25),
        ("in winter", winter),
    ]:
        maxima, coverage = np.where(missing, 0, months).max(axis=2), 1 - missing.mean(axis=2)
        dropped = Sample.of_maxima(np.where(coverage >= 0.8, maxima, np.nan))
        weighted = Sample.of_maxima(np.where(coverage > 0, maxima, np.nan), coverage=coverage)
        scores = [
            Score.of(return_values(fit(s, Model()), PERIOD), climate.return_value(PERIOD))
            for s in (dropped, weighted)
        ]
        rows.append([name, *(f"{s.bias:+.1f}, {s.rmse:.1f}, {s.coverage:.0f}" for s in scores)])
    caption = (
        f"Annual Gumbel with a quarter of the months missing: bias, RMSE and coverage over {trials} trials."
    )
    yield table("Gaps", caption, ["Gaps", "Dropped", "Weighted"], rows)


def buoy(pool: Executor, most: int) -> Iterator[str]:
    if not SHARED_DATA.is_dir():
        print("The buoy needs ../shared/data.", file=sys.stderr)
        return
    hs, rows = xr.DataArray.from_series(read_hs("point/ec_benchmark/A*.txt")), []
    for name, keys, model in [
        ("annual Gumbel", {}, {}),
        ("the same, weighted", {"incomplete": "weighted"}, {}),
        ("5 largest, GEV", {"largest": 5}, {"distribution": "gev"}),
        ("storms, GPD", {"sample": "storms"}, {"distribution": "gpd"}),
        ("storms, truncated Gumbel", {"sample": "storms"}, {}),
        ("storms, Goda", {"sample": "storms"}, {"distribution": "weibull3", "estimator": "goda"}),
        ("all values, weibull3", {"sample": "all"}, {"distribution": "weibull3"}),
        ("the same by moments", {"sample": "all"}, {"distribution": "weibull3", "estimator": "moments"}),
        ("all values, extended-weibull", {"sample": "all"}, {"distribution": "extended-weibull"}),
    ]:
        found = evcore.analyse(hs, Method(model=Model(**model), **keys), return_periods=[PERIOD])
        rows.append(
            [name, *(f"{found[f'return_value{end}'].item():.1f}" for end in ("", "_lower", "_upper"))]
        )
    caption = f"The {PERIOD}-year Hs in metres, of a record whose highest is {hs.max().item():.1f} m."
    yield table("A buoy", caption, ["Method", "Value", "Lower", "Upper"], rows)


PARTS: dict[str, Study] = {part.__name__: part for part in (estimators, outliers, trends, gaps, buoy)}

if __name__ == "__main__":
    accuracy.main(parts=PARTS, description=__doc__)

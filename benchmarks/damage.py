"""How often the checks of a hindcast find a fault of each size, and how often they cry wolf.

Run as `python -m benchmarks.damage`. The limits were set on the seas of `coast`; the others only judge them.
"""

import argparse
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.damaged_seas import (
    YEARS,
    Field,
    check,
    coast,
    cyclones,
    demo,
    of_series,
    one_cell,
)
from benchmarks.real_series import SHARED_DATA, long_series, long_winds
from benchmarks.scoring import table
from benchmarks.unseen_seas import UNSEEN_SEAS

Maker = Callable[[int], Field]


def _daily_cyclones(seed: int) -> Field:
    return cyclones(seed).every(24)


TUNING: dict[str, Maker] = {
    "coast": coast,
    "coast, daily": partial(coast, step_hours=24),
    "coast with ice and flats": partial(coast, icy=True),
    "coast with long swings": partial(coast, swing=0.035, memory=0.7),
}
REGIONS: dict[str, Maker] = {"demo": demo, "cyclones": cyclones, "cyclones, daily": _daily_cyclones}
CELLS: dict[str, Maker] = {f"{name}, one cell": partial(one_cell, name) for name in UNSEEN_SEAS}


def _sea_cell(field: Field, step: int, random: np.random.Generator) -> tuple[int, int]:
    row, column = random.choice(np.argwhere(np.isfinite(field.values[step]))).tolist()
    return row, column


def _step(field: Field, factor: float, random: np.random.Generator) -> bool:
    years = field.time.year
    year = years[0] + round(random.uniform(0.25, 0.75) * (years[-1] + 1 - years[0]))
    series = check(field.scaled(years >= year, factor))[2].homogeneity.stepped
    return series is not None and any(
        abs(at - year) <= 2 and size * np.log(factor) > 0 for at, size in series.steps
    )


def _trend(field: Field, factor: float, random: np.random.Generator) -> bool:
    """Whether it is taken for a step."""
    rise = factor ** np.linspace(0, 1, len(field.time))[:, None, None]
    return "step_change" in {finding.code for finding in check(field.scaled(slice(None), rise))[0]}


def _month(field: Field, factor: float, random: np.random.Generator) -> bool:
    months = field.time.year * 12 + field.time.month
    seen = months[np.isfinite(field.values).any(axis=(1, 2))].value_counts()
    when = months == random.choice(seen.index[seen > 0.8 * seen.median()].sort_values())
    odd = check(field.scaled(when, factor))[2].homogeneity.odd_periods
    return any(when[period.steps].mean() > 0.8 for period in odd)


def _spike(field: Field, factor: float, random: np.random.Generator) -> bool:
    """At any time, and so many times that cell's highest value."""
    step = int(random.choice(np.flatnonzero(np.isfinite(field.values).any(axis=(1, 2)))))
    place, values = _sea_cell(field, step, random), field.values.copy()
    values[step][place] = min(factor * np.nanmax(values[:, *place]), 29)
    return np.float32(values[step][place]) in check(replace(field, values=values))[1].values


def _wrap(field: Field, share: float, random: np.random.Generator) -> bool:
    findings = check(replace(field, top=share * float(np.nanmax(field.values))))[0]
    return "packing_overflow" in {finding.code for finding in findings}


def _clip(field: Field, share: float, random: np.random.Generator) -> bool:
    return _wrap(replace(field, values=np.minimum(field.values, share * np.nanmax(field.values))), 1, random)


def _flip(field: Field, days: float, random: np.random.Generator) -> bool:
    start = field.time[random.integers(len(field.time) - 1000)].floor("D")
    when, values = (
        (field.time >= start) & (field.time < start + np.timedelta64(int(days), "D")),
        field.values.copy(),
    )
    values[when] = values[when, ::-1]
    found = check(replace(field, values=values))[2].misplaced
    return [np.flatnonzero(when)[[0, -1]].tolist()] == [
        [each.steps.start, each.steps.stop - 1] for each in found
    ]


FAULTS = {
    "a step of": (_step, (0.9, 1.05, 1.1, 1.2)),
    "a trend, taken for a step, of": (_trend, (1.15,)),
    "a month times": (_month, (0.5, 1.5, 2, 3.28)),
    "a spike, over the cell's highest, of": (_spike, (1, 2)),
    "wrapping at a share of the highest of": (_wrap, (0.8,)),
    "clipping at a share of the highest of": (_clip, (0.8,)),
    "flipped days:": (_flip, (5,)),
}


def _trial(field: Field, seed: int) -> list[float]:
    random, has_land = np.random.default_rng([seed, 5]), np.isnan(field.values).all(axis=0).any()
    return [
        float(fault(field, size, random)) if fault is not _flip or has_land else np.nan
        for fault, sizes in FAULTS.values()
        for size in sizes
    ]


def _made_trial(make: Maker, seed: int) -> list[float]:
    return _trial(make(seed), seed)


def _serious_codes(make: Maker, seed: int) -> set[str]:
    """Every second one is packed to its own range, as ERA5 was."""
    field = make(seed)
    field = replace(field, top=float(np.nanmax(field.values))) if seed % 2 else field
    return {finding.code for finding in check(field)[0] if finding.severity == "serious"}


def false_alarms(pool: Executor, trials: int) -> Iterator[str]:
    rows = []
    for name, make in (TUNING | REGIONS | CELLS).items():
        found = list(pool.map(_serious_codes, [make] * trials, range(1000, 1000 + trials)))
        counts = Counter(code for codes in found for code in codes)
        rows.append(
            [
                name,
                f"{100 * np.mean([bool(codes) for codes in found]):.1f}",
                ", ".join(f"{c} {n}" for c, n in counts.items()),
            ]
        )
    caption = f"Per cent of {trials} sound records of {YEARS} years with a serious finding."
    yield table("False alarms", caption, ["sea", "per cent", "findings"], rows)


def detection(pool: Executor, trials: int) -> Iterator[str]:
    seeds = range(2000, 2000 + trials)
    groups = {
        name: [make]
        for name, make in (TUNING | REGIONS).items()
        if name in ("coast", "coast, daily", "demo", "cyclones")
    }
    groups["one cell"] = list(CELLS.values())
    results = {
        name: list(pool.map(_made_trial, [makers[seed % len(makers)] for seed in seeds], seeds))
        for name, makers in groups.items()
    }
    if SHARED_DATA.is_dir():
        real = [of_series(series.sort_index()).every(3) for _, series in long_series()]
        real = [
            replace(each, time=each.time[-_REAL_STEPS:], values=each.values[-_REAL_STEPS:]) for each in real
        ]
        results["real series"] = list(pool.map(_trial, [real[seed % len(real)] for seed in seeds], seeds))
    shares = {name: 100 * np.mean(found, axis=0) for name, found in results.items()}
    labels = [f"{fault} {size:g}" for fault, (_, sizes) in FAULTS.items() for size in sizes]
    rows = [
        [label, *(f"{each[i]:.0f}".replace("nan", "") for each in shares.values())]
        for i, label in enumerate(labels)
    ]
    yield table("Faults found", f"Per cent of {trials} trials.", ["fault", *shares], rows)


def real(pool: Executor, trials: int) -> Iterator[str]:
    if not SHARED_DATA.is_dir():
        return
    fields = {name: of_series(series.sort_index()) for name, series in long_series()}
    fields |= {f"{name}, wind": of_series(series, "wind_speed") for name, series in long_winds()}
    fields |= {
        f"{name}, every {hours} h": fields[name].every(hours)
        for name in ("NDBC 42040", "ERA5, typhoons")
        for hours in (6, 24)
    }
    rows = [
        [name, finding.severity, finding.message]
        for name, field in fields.items()
        for finding in check(field)[0]
    ]
    yield table(
        "Findings on real series", f"Of {len(fields)} series.", ["series", "severity", "finding"], rows
    )


_REAL_STEPS = YEARS * 2922
PARTS = {part.__name__: part for part in (false_alarms, detection, real)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=PARTS, help="all of them by default")
    parser.add_argument("--trials", type=int, default=100)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(2) as pool:
        for name in arguments.part or PARTS:
            for text in PARTS[name](pool, arguments.trials):
                print(text, end="\n\n", flush=True)


if __name__ == "__main__":
    main()

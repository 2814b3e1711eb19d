"""The error of the corrected map of the 50-year Hs, with 1, 2 and 5 buoys.

ERA5 off Portugal is the truth, and a distorted copy of it is the hindcast. Each trial is a whole run.
Run as `python -m benchmarks.regional_bias`; `--tuning` takes the synthetic sea that set the priors instead.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter
from scipy.stats import rankdata

import evcore
import flows
from benchmarks.real_series import SHARED_DATA
from evcore.core.arrays import Bools, Floats
from evcore.core.sphere import EARTH_RADIUS_KM, unit_vectors
from tasks.synthetic import SyntheticRegion
from tasks.synthetic.region import VARIABLES

HEADLINE = {"name": "storms-bayes", "sample": "storms", "distribution": "bayes"}
BUOY_COUNTS = (1, 2, 5)
BUOY_YEARS = (3, 8)
BUOY_NOISE, BUOY_CALIBRATION = 0.04, 0.015
MODEL_NOISE, NOISE_HOURS, NOISE_KM = 0.06, 12, 400
IN_A_BAY = (0.45, 0.75)
MOST_RMSE, MOST_COST, COVERAGE = 5, 3, (85, 98)  # per cent


@dataclass(frozen=True, eq=False)
class Sea:
    """Arrays are (time, sea cell) or (sea cell,)."""

    truth: xr.Dataset

    @cached_property
    def is_sea(self) -> Bools:
        return self.truth.hs.notnull().any("time").to_numpy()

    @cached_property
    def hs(self) -> Floats:
        return self.truth.hs.to_numpy()[:, self.is_sea]

    @cached_property
    def rarity(self) -> Floats:
        """0 up to the median, and 1 at the 99th percentile."""
        exceeding = 1 - rankdata(self.hs, axis=0) / (len(self.hs) + 1)
        return np.maximum(np.log(0.5 / exceeding) / np.log(50), 0).astype(np.float32)

    @cached_property
    def positions(self) -> Floats:
        return np.array(np.meshgrid(self.truth.latitude, self.truth.longitude, indexing="ij"))[:, self.is_sea]

    @cached_property
    def northward(self) -> Floats:
        """From 0 to 1."""
        return (self.positions[0] - self.positions[0].min()) / np.ptp(self.positions[0])

    @cached_property
    def km_offshore(self) -> Floats:
        points = unit_vectors(*np.meshgrid(self.truth.latitude, self.truth.longitude, indexing="ij"))
        apart = np.linalg.norm(points[self.is_sea][:, None] - points[~self.is_sea], axis=2)
        return EARTH_RADIUS_KM * apart.min(axis=1)

    def smooth(self, random: np.random.Generator, km: float, count: int = 1) -> Floats:
        """Fields (count, sea cell) of unit variance, with a Gaussian correlation over `km`."""
        points = EARTH_RADIUS_KM * unit_vectors(*self.positions)
        roots, vectors = np.linalg.eigh(np.exp(-((points[:, None] - points) ** 2).sum(axis=2) / km**2))
        return (random.normal(size=(count, roots.size)) * np.sqrt(roots.clip(0))) @ vectors.T

    def noise(self, random: np.random.Generator) -> Floats:
        memory = np.exp(-3 / NOISE_HOURS)
        fields = self.smooth(random, NOISE_KM, len(self.hs))
        return np.exp(MODEL_NOISE * lfilter([np.sqrt(1 - memory**2)], [1, -memory], fields, axis=0))

    def parted(self, gap: int) -> "Sea":
        """By a row of land across its middle, which leaves so many cells open in the west."""
        hs = self.truth.hs.copy()
        hs[:, hs.shape[1] // 2, gap:] = np.nan
        return Sea(self.truth.assign(hs=hs))

    def on_grid(self, hs: Floats) -> xr.Dataset:
        values = np.full(self.truth.hs.shape, np.nan, np.float32)
        values[:, self.is_sea] = hs
        return xr.Dataset({"hs": (self.truth.hs.dims, values, VARIABLES["hs"])}, self.truth.hs.coords)

    @cached_property
    def fifty_year(self) -> Floats:
        found = evcore.analyse(self.on_grid(self.hs), "storms-bayes", return_periods=[50])
        return found.return_value.squeeze().to_numpy()[self.is_sea]


def portugal() -> Sea:
    paths = sorted((SHARED_DATA / "gridded" / "era5_portugal_32y").glob("*.nc"))
    return Sea(xr.concat(map(xr.load_dataset, paths), "time").rename(swh="hs", mwd="direction"))


def synthetic() -> Sea:
    region = SyntheticRegion(rows=11, columns=14, seed=7)
    return Sea(region.sample(region.calendar_years, region.latitude, region.longitude, ["hs", "direction"]))


Distortion = Callable[[Sea, np.random.Generator], Floats]


def _by_direction(sea: Sea, _: np.random.Generator) -> Floats:
    return sea.hs * (0.92 - 0.1 * np.sin(np.radians(sea.truth.direction.to_numpy()[:, sea.is_sea] - 280)))


def _in_winter(sea: Sea, _: np.random.Generator) -> Floats:
    day = sea.truth.time.dt.dayofyear.to_numpy()[:, None]
    return sea.hs * (0.94 - 0.07 * np.cos(2 * np.pi * (day - 15) / 365.25))


def _opposite(sea: Sea, _: np.random.Generator) -> Floats:
    return sea.hs * np.where(sea.northward > 0.5, 0.88, 1.12)


# Only the first two are of the model's own form. Each also gets a smooth 3 %, and half get noise.
DISTORTIONS: dict[str, Distortion] = {
    "storms 13 % low": lambda sea, _: sea.hs * (1 - 0.13 * np.minimum(sea.rarity, 1)),
    "10 % low": lambda sea, _: 0.9 * sea.hs,
    "power of the height": lambda sea, _: 2 * (sea.hs / 2) ** 0.9,
    "shaved above 4 m": lambda sea, _: np.minimum(sea.hs, 4 + 0.78 * (sea.hs - 4)),
    "lower to the north": lambda sea, _: sea.hs * (0.95 - 0.13 * sea.northward),
    "lower near land": lambda sea, _: sea.hs * (0.93 - 0.15 * np.exp(-sea.km_offshore / 80)),
    "by direction": _by_direction,
    "in winter": _in_winter,
    "too high": lambda sea, _: 1.08 * sea.hs + 0.2,
}


@dataclass(frozen=True, eq=False)
class Trial:
    case: str
    sea: Sea
    model: Floats
    buoys: list[tuple[int, pd.Series]]  # each with its sea cell


def _buoy(sea: Sea, cell: int, random: np.random.Generator, factor: float = 1) -> tuple[int, pd.Series]:
    steps = round(random.uniform(*BUOY_YEARS) * 2922)
    during = slice(first := random.integers(len(sea.hs) - steps), first + steps)
    error = BUOY_NOISE * random.normal(size=steps) + BUOY_CALIBRATION * random.normal()
    hs = (factor * sea.hs[during, cell] * np.exp(error)).round(2)
    return cell, pd.Series(hs, sea.truth.indexes["time"][during], name="Hs (m)")


def trials(sea: Sea, repeats: int, seed: int) -> Iterator[Trial]:
    cases: list[tuple[str, Sea, Distortion]] = [(name, sea, each) for name, each in DISTORTIONS.items()]
    cases += [("no bias", sea, lambda sea, _: sea.hs)]
    cases += [
        ("two basins", sea.parted(0), _opposite),
        ("two basins with a strait", sea.parted(1), _opposite),
    ]
    for number, (case, own, distort) in enumerate(cases):
        for repeat in range(repeats):
            random = np.random.default_rng([seed, number, repeat])
            model = distort(own, random)
            if case in DISTORTIONS:
                model = (
                    model * np.exp(0.03 * own.smooth(random, 300)) * (own.noise(random) if repeat % 2 else 1)
                )
            for count in BUOY_COUNTS:
                cells = random.choice(own.hs.shape[1], count, replace=False)
                factors = [1] * 4 + [random.uniform(*IN_A_BAY)]
                buoys = [_buoy(own, cell, random, f) for cell, f in zip(cells, factors, strict=False)]
                yield Trial(case, own, model, buoys)


def assessed(trial: Trial, folder: Path) -> Floats:
    """The raw and the corrected value and the standard error, by a whole run."""
    if len(trial.buoys) == BUOY_COUNTS[0]:  # the later counts share its hindcast, and so its cache
        trial.sea.on_grid(trial.model).to_netcdf(folder / "hindcast.nc")
    buoys = []
    for number, (cell, series) in enumerate(trial.buoys):
        series.to_csv(path := folder / f"buoy{number}.csv", float_format="%.2f")
        latitude, longitude = trial.sea.positions[:, cell].tolist()
        buoys.append({"name": path.stem, "files": path, "lat": latitude, "lon": longitude})
    keys = {"methods": [HEADLINE], "return_periods": [50], "buoys": buoys, "output": folder / "out"}
    with flows.assess({"hindcast": {"files": folder / "hindcast.nc"}, **keys}).open() as results:
        names = ["return_value_raw", "return_value", "correction_standard_error"]
        return results[names].to_array().squeeze().to_numpy()[:, trial.sea.is_sea]


def score(trial: Trial, raw: Floats, value: Floats, error: Floats) -> dict:
    truth = trial.sea.fifty_year
    before, after = (100 * np.sqrt(np.mean((each / truth - 1) ** 2)) for each in (raw, value))
    covered = 100 * np.mean(np.abs(value - truth) <= 2 * error)
    figures = {"raw": before, "corrected": after, "standard error": 100 * np.mean(error / value)}
    return {"case": trial.case, "buoys": len(trial.buoys), **figures, "covered": covered}


def table(scores: pd.DataFrame) -> pd.DataFrame:
    """Means over the trials, in per cent."""
    distorted = scores[scores["case"].isin(DISTORTIONS)].assign(case="all distortions")
    scores = pd.concat([scores, distorted])
    by_count = scores.pivot_table("corrected", "case", "buoys", sort=False).add_suffix(" buoys")
    return scores.drop(columns="buoys").groupby("case", sort=False).mean().join(by_count).round(1)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true")
    parser.add_argument("--repeats", type=int, default=4)
    options = parser.parse_args()
    sea, seed = (synthetic(), 1) if options.tuning else (portugal(), 2)
    with tempfile.TemporaryDirectory() as folder:
        scores = [score(each, *assessed(each, Path(folder))) for each in trials(sea, options.repeats, seed)]
    found = table(pd.DataFrame(scores))
    print(found.to_csv())
    whole, basins = found.loc["all distortions"], found[found.index.str.contains("basins")]
    cost = max(found.loc["no bias", "corrected"], (basins["corrected"] - basins["raw"]).max())
    is_calibrated = COVERAGE[0] <= whole["covered"] <= COVERAGE[1]
    return int(whole["corrected"] > MOST_RMSE or cost > MOST_COST or not is_calibrated)


if __name__ == "__main__":
    sys.exit(main())

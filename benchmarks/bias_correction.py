"""The error of the 50-year value after a transfer function that was fitted on five years of overlap.

A real series is the truth, and a distorted, noisy copy of it is the model. Run as
`python -m benchmarks.bias_correction`; with the extra `peers` installed, xsdba is run on the same cases.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from importlib.util import find_spec

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter

from benchmarks.real_series import SIX_SERIES, long_series
from evcore.analysis.method import HEADLINE_METHOD, NAMED, Method
from evcore.analysis.summary import Summary
from evcore.bias.pairs import Pairs
from evcore.bias.quantile_mapping import fit_transfer
from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import Calendar
from evcore.core.return_periods import intensities
from evcore.extremes.fitted import return_levels
from evcore.extremes.fitting import fit

TARGET = 0.045
OVERLAP_YEARS = 5
NOISE, NOISE_HOURS = 0.08, 12  # lognormal, and how long it takes to fall to 1/e
REPEATS = 8


def _shaved(hs: Floats, share: float, slope: float) -> Floats:
    level = np.quantile(hs, share)
    return np.minimum(hs, level + slope * (hs - level))


DISTORTIONS: dict[str, Callable[[Floats], Floats]] = {
    "12 % low": lambda hs: 0.88 * hs,
    "power 0.9": lambda hs: hs.mean() * (hs / hs.mean()) ** 0.9,
    "peaks shaved": lambda hs: _shaved(hs, 0.9, 0.75),
    "high": lambda hs: 1.05 * hs + 0.1 * hs.mean(),
}
# An error of the top 1 % alone, of which five years show little.
HARD_DISTORTIONS: dict[str, Callable[[Floats], Floats]] = {"top shaved": lambda hs: _shaved(hs, 0.99, 0.6)}


def fifty_year(values: Floats, times: Ints, method: Method) -> Floats:
    """Of each column."""
    sample = Summary.of(values, times, Calendar(), method).sample(method)
    return return_levels(fit(sample, method.model), intensities(50))[:, 0]


def by_xsdba(pairs: Pairs, model: Floats, times: Ints) -> Floats:
    from xsdba import EmpiricalQuantileMapping

    def labelled(values: Floats, seconds: Ints) -> xr.DataArray:
        return xr.DataArray(values, {"time": seconds.astype("datetime64[s]")}, attrs={"units": "m"})

    with warnings.catch_warnings(action="ignore"):
        mapping = EmpiricalQuantileMapping.train(
            labelled(pairs.observed, pairs.time), labelled(pairs.model, pairs.time)
        )
        return mapping.adjust(labelled(model, times)).values


def cases(
    series: pd.Series, distort: Callable[[Floats], Floats], random: np.random.Generator
) -> Iterator[dict]:
    times, truth = series.index.to_numpy().astype("datetime64[s]").astype(np.int64), series.to_numpy(float)
    years, memory = series.index.year.to_numpy(), np.exp(-np.median(np.diff(times)) / 3600 / NOISE_HOURS)
    for _ in range(REPEATS):
        noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=truth.size))
        model = distort(truth) * np.exp(NOISE * noise)
        first = random.integers(years[0], years[-1] - OVERLAP_YEARS + 2)
        pairs = Pairs(times, model, truth)[(years >= first) & (years < first + OVERLAP_YEARS)]
        columns = {"truth": truth, "uncorrected": model}
        columns |= {form: fit_transfer(pairs, form=form)(model) for form in ("quantile", "linear", "power")}
        if find_spec("xsdba"):
            columns["xsdba"] = by_xsdba(pairs, model, times)
        for method_name, method in NAMED.items():
            values = dict(
                zip(
                    columns,
                    fifty_year(np.column_stack([*columns.values()]), times, method),
                    strict=True,
                )
            )
            true = values.pop("truth")
            errors = {name: value / true - 1 for name, value in values.items()}
            yield {"method": method_name, **errors}


def rms_table(results: pd.DataFrame, by: str) -> pd.DataFrame:
    errors = results.drop(columns=["series", "distortion", "method"])
    table = (errors**2).groupby(results[by], sort=False).mean() ** 0.5
    table.loc["all"] = (errors**2).mean() ** 0.5
    return (100 * table).round(1)


def main() -> int:
    random = np.random.default_rng(2)
    results = pd.DataFrame(
        {"series": name, "distortion": kind, **case}
        for name, series in long_series(SIX_SERIES)
        for kind, distort in (DISTORTIONS | HARD_DISTORTIONS).items()
        for case in cases(series, distort, random)
    )
    usual = results[results["distortion"].isin(DISTORTIONS)]
    print("RMSE of the 50-year value in per cent\n")
    by_likelihood = results[results["method"] != HEADLINE_METHOD]
    for part, by in [(usual, "method"), (usual, "series"), (by_likelihood, "distortion")]:
        print(rms_table(part, by).to_string(), end="\n\n")
    return int(np.sqrt((usual["quantile"] ** 2).mean()) > TARGET)


if __name__ == "__main__":
    sys.exit(main())

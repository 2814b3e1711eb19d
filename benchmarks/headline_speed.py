"""What storms-bayes costs a cell on one core, from the digest of 40 years.

Run as `OPENBLAS_NUM_THREADS=1 python -m benchmarks.headline_speed`.
"""

from statistics import median
from time import process_time

import numpy as np

from benchmarks.accuracy_cyclones import record_of
from benchmarks.accuracy_headline import METHODS
from evcore.analysis.driver import Analysis
from evcore.analysis.method import HEADLINE_METHOD
from evcore.analysis.summary import Summary
from evcore.core.calendars import Calendar
from evcore.core.return_periods import ReturnSpec
from evcore.extremes.bayesian.priors import DEFAULT_RADIUS_KM
from evcore.extremes.bayesian.regional_pooling import Borrowed
from tasks.synthetic import CycloneRegion

METHOD, SPEC = METHODS[HEADLINE_METHOD], ReturnSpec(return_periods=(1, 10, 50, 100))


def seconds_by_step(summary: Summary, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """Each pass starts from a fresh summary, as a run's does."""
    analysis, clock = Analysis({HEADLINE_METHOD: METHOD}, SPEC, "m", DEFAULT_RADIUS_KM), [process_time()]
    offers = analysis.offers(summary.fresh)
    clock.append(process_time())
    rows = Borrowed.nothing(latitude.size).packed()[None]
    for cells, found in analysis.pool(lambda number, cells: offers[number][..., cells], latitude, longitude):
        rows[..., cells] = found[0]
    clock.append(process_time())
    analysis.fit(summary.fresh, np.arange(latitude.size), {0: rows})
    return np.diff([*clock, process_time()])


def main() -> None:
    region = CycloneRegion(years=40)
    hs = record_of(region).stack(cell=("latitude", "longitude"))[:, region.sea.ravel()]
    times = hs.time.values.astype("datetime64[s]").astype(np.int64)
    summary = Summary.of(np.ascontiguousarray(hs.values), times, Calendar(), METHOD)
    runs = [
        1e3 * seconds_by_step(summary, hs.latitude.values, hs.longitude.values) / hs.cell.size
        for _ in range(8)
    ]
    for step, times_ms in zip(
        ("own evidence", "pooling", "fit and results"), np.array(runs[1:]).T, strict=True
    ):
        print(f"{step}: {median(times_ms):.2f} ms")
    print(f"in all: {median(map(sum, runs[1:])):.2f} ms a sea cell")


if __name__ == "__main__":
    main()

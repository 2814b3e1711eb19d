"""Faults injected into real series: how many the rules catch, and how many real values go with them.

Run as `python -m benchmarks.quality_control`. It needs the shared data.
"""

import numpy as np

from benchmarks.real_series import SIX_SERIES, long_series
from evcore.core.arrays import Floats
from evcore.core.quantities import WAVES
from evcore.quality.quality_control import spikes, stuck

FACTORS = (1.5, 2, 3, 5)
STUCK_HOURS = (12, 24, 48, 96)
SPACING = 250


def with_spikes(hours: Floats, values: Floats, factor: float) -> tuple[float, int]:
    """Values of 1 m or more, multiplied."""
    places = np.arange(SPACING, values.size - SPACING, SPACING)
    places = places[values[places] >= 1]
    spoilt = values.copy()
    spoilt[places] *= factor
    found = spikes(hours, spoilt, WAVES)
    return float(found[places].mean()), int(np.delete(found, places).sum())


def with_stuck_runs(hours: Floats, values: Floats, duration: float) -> tuple[float, int]:
    places = np.arange(SPACING, values.size - SPACING, 4 * SPACING)
    places = places[values[places] >= 1]
    spoilt, injected = values.copy(), np.zeros(values.size, dtype=bool)
    length = round(duration / np.median(np.diff(hours)))
    for place in places:
        spoilt[place : place + length], injected[place : place + length] = values[place], True
    found = stuck(hours, spoilt, WAVES)
    return float(found[places + 1].mean()), int(found[~injected].sum())


def main() -> None:
    titles = [f"x {factor}" for factor in FACTORS] + [f"{hours} h" for hours in STUCK_HOURS]
    print(f"| Series | Values | {' | '.join(titles)} | Real values lost: spikes | stuck |")
    print("|---" * (len(titles) + 4) + "|")
    for name, series in long_series(SIX_SERIES):
        hours = series.index.to_numpy().astype("datetime64[s]").astype(np.int64) / 3600
        values = series.to_numpy(np.float64)
        trials = (
            [with_spikes(hours, values, factor) for factor in FACTORS],
            [with_stuck_runs(hours, values, duration) for duration in STUCK_HOURS],
        )
        caught = [f"{100 * share:.0f} %" for kind in trials for share, _ in kind]
        lost = [str(max(count for _, count in kind)) for kind in trials]
        print(f"| {name} | {values.size:,} | {' | '.join(caught + lost)} |")


if __name__ == "__main__":
    main()

"""The correction at the Nazaré buoy, against ERA5 off Portugal, on times that it was not fitted to.

Run as `python -m benchmarks.real_buoy`. `--map FILE` also assesses the grid, and draws its maps side by side.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image

import flows
from benchmarks.real_series import SHARED_DATA, read_hs
from benchmarks.regional_bias import portugal
from evcore.bias.correction import direction_factors, log_factors_at, with_distribution_of
from evcore.bias.pairs import Pairs, pair_up
from evcore.bias.quantile_mapping import MIN_PAIRS, fit_transfer
from evcore.bias.stations import DESIGN_STORMS, RANK_SHARES, Station
from evcore.core.arrays import Floats
from evcore.core.calendars import DAY, as_seconds, nominal_steps
from evcore.design.sectors import sector_of

BUOY = "pairs/nazare/Naz_IR_TS_MO_6200199.nc"
CELL = {"latitude": 39.5, "longitude": -9.5}
SECTORS = {225: 5, 270: 6, 315: 7}
UPPER_SHARES = np.arange(90, 100) / 100


def by_direction(pairs: Pairs, directions: Floats) -> pd.DataFrame:
    """RMS errors in per cent, with each year corrected by the others."""
    year = pd.to_datetime(pairs.time, unit="s").year
    values = {"raw": pairs.model, "common": pairs.model.copy(), "by direction": pairs.model.copy()}
    for own in (year == each for each in year.unique()):
        transfer = fit_transfer(pairs[~own])
        turned = pairs.model * np.exp(
            log_factors_at(direction_factors(pairs[~own], directions[~own]), directions)
        )
        values["common"][own] = transfer(pairs.model[own])
        values["by direction"][own] = with_distribution_of(transfer(pairs.model), turned, turned[own])
    size = pairs.model * pairs.observed
    high, rows = size > np.quantile(size, 0.95), {}
    for name, hs in values.items():
        errors = {"highest 5 % of seas": hs[high] / pairs.observed[high]}
        for centre, sector in SECTORS.items():
            own = sector_of(directions, 8) == sector
            ours, theirs = (np.quantile(each[own], UPPER_SHARES) for each in (hs, pairs.observed))
            errors[f"90th to 99th percentiles from {centre}"] = ours / theirs
        rows[name] = {what: 100 * np.sqrt(np.mean((ratio - 1) ** 2)) for what, ratio in errors.items()}
    return pd.DataFrame(rows).round(1)


def short_overlaps(pairs: Pairs, quantiles: Floats) -> pd.DataFrame:
    """The factor in design storms from each stretch alone, against that from the rest of the record."""

    def factor(part: Pairs) -> tuple[float, float]:
        station = Station.of(part, quantiles, (0, 0))
        variance = station.resampled.sum(axis=0).var() + station.unseen_variance.sum()
        return station.log_factors[DESIGN_STORMS], variance

    rows = []
    for days in (45, 90, 180, 365, 730):
        stretch = pairs.time // (days * DAY)
        for own in (stretch == each for each in np.unique(stretch)):
            if own.sum() >= MIN_PAIRS and pairs[own].days > days / 2:
                (ours, variance), (rest, of_rest) = factor(pairs[own]), factor(pairs[~own])
                is_covered = abs(ours - rest) < 2 * np.sqrt(variance + of_rest)
                rows.append((days, ours - rest, (ours - rest) ** 2, np.sqrt(variance), is_covered))
    columns = ["days", "bias", "RMSE", "standard error", "covered"]
    means = pd.DataFrame(rows, columns=columns).groupby("days").mean()
    return (100 * means.assign(RMSE=means["RMSE"] ** 0.5)).round(1)


def draw_maps(path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        keys = {
            "name": "Portugal",
            "buoys": [{"name": "Nazaré", "files": SHARED_DATA / BUOY}],
            "output": folder,
        }
        run = flows.assess({"hindcast": {"files": SHARED_DATA / "gridded/era5_portugal_32y"}, **keys})
        print(run.headline.summary, *run.correction_in_words, run.correction, sep="\n")
        names = (f"{name}_storms-bayes_50y.png" for name in ("return_value", "correction_standard_error"))
        maps = [np.asarray(Image.open(run.folder / "maps" / name).convert("RGB")) for name in names]
    both = Image.fromarray(np.hstack([each[: min(map(len, maps))] for each in maps]))
    both.thumbnail((1300, 1300))
    both.quantize().save(path, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--map", type=Path)
    options = parser.parse_args()
    cell, buoy = portugal().truth.sel(CELL), read_hs(BUOY)
    times = as_seconds(cell.time.to_numpy())
    pairs = pair_up(times, nominal_steps(times), cell.hs.to_numpy(), as_seconds(buoy.index), buoy.to_numpy())
    print(by_direction(pairs, cell.direction.to_numpy()[np.searchsorted(times, pairs.time)]), end="\n\n")
    print(short_overlaps(pairs, np.quantile(cell.hs, RANK_SHARES)))
    if options.map:
        draw_maps(options.map)


if __name__ == "__main__":
    main()

"""Made-up buoys, which measure the true sea with noise, gaps and a spike."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tasks.synthetic.region import SyntheticRegion

# Shares of the region's height and width, from the south-west.
_PLACES = {"north-west": (0.82, 0.2), "east": (0.55, 0.72), "south": (0.15, 0.35)}
_YEARS = 6
_NOISE = 0.04
_GAPS, _GAP_DAYS = 4, 40
_SPIKY, _SPIKE_M = "east", 21.0


def write_buoys(region: SyntheticRegion, folder: Path) -> list[dict[str, Any]]:
    """A CSV file a buoy. Returns each one's `name`, `files`, `lat` and `lon`."""
    folder.mkdir(parents=True, exist_ok=True)
    sea = np.argwhere(region.sea)
    buoys = []
    for number, (name, place) in enumerate(_PLACES.items()):
        row, column = sea[np.hypot(*((sea + 0.5) / region.sea.shape - place).T).argmin()].tolist()
        path = folder / f"synthetic_{name}.csv"
        hs = _measured(region, row, column, np.random.default_rng([region.seed, number]))
        if name == _SPIKY:
            hs.iloc[hs.rolling(5, center=True).max().argmin()] = _SPIKE_M
        table = hs.to_csv(float_format="%.2f", lineterminator="\n")
        path.write_text(f"# Synthetic buoy: not a measurement\n{table}", "utf-8")
        position = {
            "lat": round(float(region.latitude[row]), 3),
            "lon": round(float(region.longitude[column]), 3),
        }
        buoys.append({"name": name, "files": path, **position})
    return buoys


def _measured(region: SyntheticRegion, row: int, column: int, random: np.random.Generator) -> pd.Series:
    first = region.first_year + int(random.integers(max(region.years - _YEARS, 0) + 1))
    true = (
        region.cell_series(row, column, variables=["hs"])
        .hs.to_series()
        .loc[str(first) : str(first + _YEARS - 1)]
    )
    hs = true * np.exp(_NOISE * random.normal(size=true.size))
    for start in random.choice(hs.index, _GAPS):
        hs = hs[(hs.index < start) | (hs.index > start + pd.Timedelta(days=_GAP_DAYS))]
    return hs.rename("Hs (m)").rename_axis("time (UTC)")

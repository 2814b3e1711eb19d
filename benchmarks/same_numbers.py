"""Whether this tree gives the numbers of an earlier commit, for a change that should move none.

Run as `python -m benchmarks.same_numbers COMMIT`. Both trees assess the demo's sea and ERA5 off Portugal
with their buoys, and study NORA10 and NDBC 42040, by every method that has a name.
"""

import argparse
import io
import json
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from benchmarks.real_series import SHARED_DATA
from benchmarks.speed.measure import python
from evcore.core.arrays import Floats
from tasks.synthetic import SyntheticRegion, write_buoys, write_hindcast

ROOT = Path(__file__).parents[1]
TOLERANCE = 1e-4
METHODS = ["seasonal-gumbel", "annual-gumbel", "harmonic-gev", "storms-gpd", "storms-bayes"]
SITE_TABLES = (
    "return_values",
    "parameters",
    "months",
    "directions",
    "associated",
    "design_basis",
    "contours",
)


def export(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as members:
        members.extractall(folder, filter="data")
    return folder


def commands(folder: Path) -> dict[str, list]:
    """The words of each case's command, and last the keys of its configuration."""
    common = {"methods": METHODS, "headline": METHODS[-1], "contours": {"models": ["headline", "omae2020"]}}
    region = SyntheticRegion(rows=10, columns=14)
    buoys = write_buoys(region, folder / "buoys")
    nazare = {"name": "Nazare", "lat": 39.56, "lon": -9.21}
    demo = {
        "hindcast": {"files": write_hindcast(region, folder / "hindcast", biased=True)},
        "buoys": buoys,
        "sites": [{key: buoys[0][key] for key in ("name", "lat", "lon")}],
    }
    portugal = {
        "hindcast": {"files": SHARED_DATA / "gridded/era5_portugal_32y"},
        "buoys": [nazare | {"files": SHARED_DATA / "pairs/nazare/Naz_IR_TS_MO_6200199.nc"}],
        "sites": [nazare | {"lon": -9.5}],
        "associated": {"grid": True},
    }
    return {
        "demo": ["run", common | demo],
        "Portugal": ["run", common | portugal],
        "NORA10": ["site", SHARED_DATA / "point/nora10", "--config", common],
        "42040": ["site", SHARED_DATA / "buoy/ndbc_42040", "--config", common],
    }


def numbers(tree: Path, command: list, out: Path) -> dict[str, Floats]:
    out.mkdir(parents=True)
    *words, keys = command
    (config := out / "study.yaml").write_text(json.dumps(keys | {"output": out}, default=str))
    where = ["--out", out / "site"] * (words[0] == "site")
    python(
        ["-c", "from flows.cli import main; main()", *words, config, *where], out, {"PYTHONPATH": str(tree)}
    )
    return dict(_stored(out))


def _stored(out: Path) -> Iterator[tuple[str, Floats]]:
    for path in out.glob("runs/*/return_values.nc"):
        for name, values in xr.load_dataset(path, decode_times=False).data_vars.items():
            if values.dtype.kind in "fi":
                yield str(name), values.to_numpy()
    for table in SITE_TABLES:
        for path in [*out.glob(f"site/{table}.csv"), *out.glob(f"runs/*/sites/*/{table}.csv")]:
            for name, values in pd.read_csv(path).select_dtypes("number").items():
                yield f"{table}.csv: {name}", values.to_numpy()


def difference(before: Floats, after: Floats | None) -> float:
    """The largest, over the largest value."""
    if after is None or after.shape != before.shape or (np.isnan(before) != np.isnan(after)).any():
        return np.inf
    return float(np.nan_to_num(np.abs(after - before)).max() / (np.nan_to_num(np.abs(before)).max() or 1))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    commit, n_moved = parser.parse_args().commit, 0
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        trees = {"before": export(commit, folder / "tree"), "after": ROOT}
        for case, command in commands(folder).items():
            before, after = (numbers(tree, command, folder / when / case) for when, tree in trees.items())
            apart = {name: difference(values, after.get(name)) for name, values in before.items()}
            moved = [f"{name} by {size:.0e}" for name, size in apart.items() if size > TOLERANCE]
            print(f"{case}: {len(apart) - len(moved)} of {len(apart)} results hold", *moved, sep="\n  ")
            n_moved += len(moved)
    return int(n_moved > 0)


if __name__ == "__main__":
    sys.exit(main())

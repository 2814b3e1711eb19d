"""A tiny synthetic study. `python -m tests.stored_runs.making FOLDER` runs it there and stores the run here.

Store one for each release, and never change those of earlier ones. The run records FOLDER, so choose
one that says nothing of your machine, such as /study.
"""

import shutil
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import yaml

import flows
from tasks.store.stored import FORMAT_VERSION
from tests.hindcasts import save, years_of_waves

KEYS = {
    "hindcast": {"files": "hindcast", "release": "synthetic"},
    "return_periods": [10, 50],
    "buoys": [{"name": "B", "files": "buoy.csv", "lat": 50, "lon": 1}],
    "sites": [{"name": "A", "lat": 50, "lon": 2, "depth_m": 60}],
    "contours": {"return_periods": [50], "resamples": 0, "grid": True},
    "compute": {"workers": 1},
}
# No later run reads these, and they are large.
LEFT_OUT = ("*.png", "*.tif", "*.html", "*.xlsx", "contours.csv", "storms.csv")


def write_inputs(folder):
    sea = years_of_waves(12, latitude=(50, 51), longitude=(1, 2))
    sea.hs[:, 1, 1] = np.nan
    random = np.random.default_rng(1)
    period = 7 * (1 + sea.hs) ** 0.3 * random.lognormal(0, 0.08, sea.hs.shape)
    direction = 0 * sea.hs + random.normal(250, 40, sea.hs.shape) % 360
    sea["pp1d"] = sea.hs.dims, period.values, {"units": "s"}
    sea["mwd"] = sea.hs.dims, direction.values, {"units": "degrees"}
    save(sea, folder / "hindcast" / "waves.nc")
    buoy = 1.1 * sea.hs[: 4 * 1461, 0, 0] * random.lognormal(0, 0.03, 4 * 1461)
    buoy.to_series().rename("Hs").round(2).to_csv(folder / "buoy.csv")
    (folder / "study.yaml").write_text(yaml.safe_dump(KEYS))
    return folder / "study.yaml"


def names_in(run):
    return sorted(path.relative_to(run).as_posix() for path in run.rglob("*") if path.is_file())


if __name__ == "__main__":
    config = write_inputs(Path(sys.argv[1]))
    run = flows.assess(config)
    stored = Path(__file__).with_name(f"format-{FORMAT_VERSION}-{version('stormatlas')}")
    shutil.copytree(run.folder, stored / "runs" / run.id, ignore=shutil.ignore_patterns(*LEFT_OUT))
    shutil.copy(config, stored)
    (stored / "files.txt").write_text("".join(f"{name}\n" for name in names_in(run.folder)))

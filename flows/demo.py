"""The demonstration: a synthetic region, assessed and compared with its known truth."""

from pathlib import Path

import netCDF4
import numpy as np

from flows.assessment import assess
from flows.display import say, show_run
from flows.hosting import start_early
from tasks.configuration import HindcastSettings
from tasks.errors import InputError
from tasks.hindcast.catalogue import scan
from tasks.progress import progress_bar
from tasks.publishing.stage import Run
from tasks.starter import write_starter
from tasks.synthetic import SyntheticRegion, write_hindcast


def run_demo(folder: Path, region: SyntheticRegion) -> None:
    start_early()
    say(f"A synthetic region in {folder}. Its numbers describe no real sea.", stderr=True)
    try:
        (folder / "hindcast").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be written to: {error.strerror}. Name another folder.") from None
    with progress_bar("Making the hindcast", region.years) as advance:
        paths = write_hindcast(region, folder / "hindcast", on_file=advance)
    config = folder / "demo.yaml"
    if not config.exists():  # the user may have edited it
        settings = HindcastSettings(files=tuple(paths))
        write_starter(config, settings, "hs", scan(settings, "hs", folder), name="synthetic demo")
    run = assess(config)
    show_run(run)
    _compare_with_truth(run, region)


def _compare_with_truth(run: Run, region: SyntheticRegion) -> None:
    period = run.headline.return_period
    with netCDF4.Dataset(run.folder / "return_values.nc") as results:
        results.set_auto_mask(False)
        if results["return_value"].shape[2:] != region.sea.shape or period < 2:
            return
        truth = region.true_return_value(period)[region.sea]
        at = results["return_period"][:].tolist().index(period)
        say(f"\nAgainst the true {run.headline.title}, {truth.min():.1f} to {truth.max():.1f} m:", "bold")
        say(f"  {'method':<18}{'bias':>8}{'RMS error':>11}  truth within the interval")
        for i, method in enumerate(results["method"][:]):
            value, lower, upper = (
                results[f"return_value{end}"][i, at][region.sea] for end in ("", "_lower", "_upper")
            )
            error = (value / truth - 1)[np.isfinite(value)]
            if error.size:
                covered = np.mean((lower <= truth) & (truth <= upper))
                say(
                    f"  {method:<18}{error.mean():>+8.1%}{np.sqrt(np.mean(error**2)):>11.1%}  {covered:.0%} "
                    "of cells"
                )

"""The demonstration: a synthetic region, assessed and compared with its known truth."""

from pathlib import Path

import netCDF4
import numpy as np
import yaml

from evcore.core.errors import InputError
from flows.assessment import assess
from flows.runtime.console import say
from flows.runtime.prefect_server import start_early
from flows.runtime.summary import show_run
from tasks.common.progress import progress_bar
from tasks.compute.cluster import compile_ahead
from tasks.configuration import HindcastSettings
from tasks.hindcast.catalogue import scan
from tasks.pipeline.scan.starter import write_starter
from tasks.store.results import Run
from tasks.store.stored import RESULTS_FILE
from tasks.synthetic import (
    CycloneRegion,
    SyntheticRegion,
    write_buoys,
    write_cyclone_hindcast,
    write_hindcast,
)


def _prepare(folder: Path, files: str) -> None:
    start_early()
    compile_ahead()
    say(f"A synthetic region in {folder}. Its numbers describe no real sea.", stderr=True)
    try:
        (folder / files).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be written to: {error.strerror}. Name another folder.") from None


def run_cyclone_demo(folder: Path, region: CycloneRegion, verbose: bool = False) -> None:
    _prepare(folder, "cyclones")
    with progress_bar("Making the hindcast", None):
        paths = write_cyclone_hindcast(region, folder / "cyclones")
    config = folder / "cyclones.yaml"
    if not config.exists():
        settings = HindcastSettings(files=tuple(paths))
        write_starter(config, settings, {}, "hs", scan(settings, "hs", folder), name="synthetic cyclones")
    run = assess(config)
    show_run(run, verbose=verbose)
    _compare_with_truth(run, region)


def run_demo(folder: Path, region: SyntheticRegion, verbose: bool = False) -> None:
    _prepare(folder, "hindcast")
    with progress_bar("Making the hindcast", region.years) as advance:
        paths = write_hindcast(region, folder / "hindcast", biased=True, on_file=advance)
    buoys = write_buoys(region, folder / "buoys")
    config = folder / "demo.yaml"
    if not config.exists():  # the user may have edited it
        settings = HindcastSettings(files=tuple(paths))
        write_starter(config, settings, {}, "hs", scan(settings, "hs", folder), name="synthetic demo")
        entries = [buoy | {"files": buoy["files"].relative_to(folder).as_posix()} for buoy in buoys]
        site = {"name": "platform", "lat": buoys[0]["lat"], "lon": buoys[0]["lon"], "depth_m": 120}
        with config.open("a", encoding="utf-8") as stream:
            stream.write("\n# The made-up hindcast is too low, and these made-up buoys correct it.\n")
            yaml.safe_dump(
                {"buoys": entries, "sites": [site], "contours": {"grid": True}},
                stream,
                default_flow_style=None,
                sort_keys=False,
                width=110,
            )
    run = assess(config)
    show_run(run, verbose=verbose)
    _compare_with_truth(run, region)


def _compare_with_truth(run: Run, region: SyntheticRegion | CycloneRegion) -> None:
    if run.headline.is_climate:
        return
    period = run.headline.return_period
    with netCDF4.Dataset(run.folder / RESULTS_FILE) as results:
        results.set_auto_mask(False)
        if (
            results["return_value"].shape[2:] != region.sea.shape or period < 2
        ):  # the configuration was edited
            return
        at, methods = results["return_period"][:].tolist().index(period), results["method"][:].tolist()
        columns = {"raw": "_raw", "corrected": ""} if "return_value_raw" in results.variables else {"": ""}
        ends = (*columns.values(), "_lower", "_upper")
        fields = np.stack([results[f"return_value{end}"][:, at][:, region.sea] for end in ends], axis=1)
    truth = region.true_return_value(period)[region.sea]
    say(f"\nError against the true {run.headline.title} of {truth.min():.1f} to {truth.max():.1f} m:", "bold")
    say(f"  {'':<16}{''.join(f'{title:>16}' for title in columns)}  truth within")
    say(f"  {'':<16}{'mean     RMS'.rjust(16) * len(columns)}  the interval")
    for method, (*values, lower, upper) in zip(methods, fields, strict=True):
        if (known := np.isfinite(values).all(axis=0)).any():
            errors = [(field / truth - 1)[known] for field in values]
            figures = "".join(f"{error.mean():>+8.1%}{np.sqrt(np.mean(error**2)):>8.1%}" for error in errors)
            say(f"  {method:<16}{figures}  {np.mean((lower <= truth) & (truth <= upper)):>4.0%} of cells")

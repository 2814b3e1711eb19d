"""Run as `python -m benchmarks.speed`, on a machine that does nothing else. It prints Markdown tables."""

import argparse
import shutil
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import xarray as xr

from benchmarks.speed.measure import Measured, bare_read, run
from benchmarks.speed.workloads import LAYOUTS, USUAL, Workload

TINY = Workload(3, 10, step_hours=6)
MAIN = Workload(100, 40)
SMALL, GRIB = Workload(48, 20), Workload(49, 20)  # 49 cells make steps that GRIB can hold
_DAILY_YEARS = 28  # over 10,000 files
_HEADER = "| Case | Bare read (s) | Run (s) | Ratio | Scan, digest, fit, publish (s) | Peak (GB) |"


@dataclass
class Bench:
    data: Path
    scratch: Path
    repeats: int

    def cold(self, workload: Workload, repeats: int | None = None) -> tuple[Measured, Path]:
        """The quickest of some runs with an empty cache, and the folder of the last."""
        folder, runs = self.scratch / "run", []
        for _ in range(repeats or self.repeats):
            shutil.rmtree(folder, ignore_errors=True)
            runs.append(run(workload.files(self.data), folder))
        return min(runs, key=lambda measured: measured.seconds), folder

    @cached_property
    def start_up(self) -> float:
        """Of a tiny run. The first may compile kernels and set up Prefect."""
        return self.cold(TINY, self.repeats + 1)[0].seconds

    def row(self, case: object, measured: Measured, bare: float) -> str:
        net = measured.seconds - self.start_up
        stages = ", ".join(f"{measured.stages[name]:.1f}" for name in ("scan", "digest", "fit", "publish"))
        return _row(case, bare, net, stages, f"{measured.peak_bytes / 1e9:.2f}")

    def against_bare(self, case: object, workload: Workload, repeats: int | None = None) -> str:
        bare = bare_read(workload.files(self.data))
        return self.row(case, self.cold(workload, repeats)[0], bare)


def _row(case: object, bare: float, seconds: float, stages: str = "", peak: str = "") -> str:
    return f"| {case} | {bare:.1f} | {seconds:.1f} | {seconds / bare:.1f} | {stages} | {peak} |"


def workload(bench: Bench) -> Iterator[str]:
    files = MAIN.files(bench.data)
    bare = bare_read(files)
    measured, folder = bench.cold(MAIN)
    yield bench.row(MAIN, measured, bare)
    rerun = run(replace(MAIN, years=MAIN.years + 1).files(bench.data), folder)
    yield bench.row(f"the same and a year more, reading {rerun.files_read} file", rerun, bare)


def design(bench: Bench) -> Iterator[str]:
    files = [*MAIN.files(bench.data), *replace(MAIN, variable="mwd").files(bench.data)]
    measured = run(files, bench.scratch / "design", associated={"grid": ["direction"]})
    yield bench.row(f"{MAIN}, with sectors", measured, bare_read(files))


def power(bench: Bench) -> Iterator[str]:
    files = [*MAIN.files(bench.data), *replace(MAIN, variable="mwp").files(bench.data)]
    measured = run(files, bench.scratch / "power", climate={"power": True})
    yield bench.row(f"{MAIN}, with wave power", measured, bare_read(files))


def layouts(bench: Bench) -> Iterator[str]:
    for layout in (USUAL, *LAYOUTS):
        case = replace(SMALL, layout=layout, years=_DAILY_YEARS if layout.file_days else SMALL.years)
        yield bench.against_bare(f"{case.side} x {case.side} cells, {case.years} years: {layout.name}", case)


def scaling(bench: Bench) -> Iterator[str]:
    for case in (Workload(32, 10), Workload(101, 10), Workload(32, 100)):
        yield bench.against_bare(case, case)


def million(bench: Bench) -> Iterator[str]:
    case = Workload(1000, 3, replace(USUAL, name="int16, a step a chunk", chunk_steps=1), step_hours=24)
    yield bench.against_bare(case, case, repeats=1)


def grib(bench: Bench) -> Iterator[str]:
    from benchmarks.speed.grib import as_grib, bare_decoding

    files, folder = as_grib(GRIB.files(bench.data)), bench.scratch / "grib"
    bare = bare_decoding(files, 2)
    yield bench.row(f"{GRIB} as GRIB 2, against ecCodes' decoding", run(files, folder), bare)


def peer(bench: Bench) -> Iterator[str]:
    if not (find_spec("xclim") and find_spec("pyextremes")):
        yield "| the peer needs the extra `peers` installed | | | | | |"
        return
    from benchmarks.speed.peer import KEYS, by_peers

    files = SMALL.files(bench.data)
    bare = bare_read(files)
    measured, folder = bench.cold(SMALL)
    yield bench.row(SMALL, measured, bare)
    seconds, theirs = by_peers(files)
    run(files, folder, **KEYS)
    ours = xr.load_dataset(folder / "out" / "latest" / "return_values.nc").return_value.squeeze()
    apart = ", ".join(
        f"{name} {np.abs(ours.loc[name].values / theirs[name] - 1).max():.0e}" for name in theirs
    )
    yield _row(f"the peer on the same; its values differ by at most: {apart}", bare, seconds)


PARTS: dict[str, Callable[[Bench], Iterator[str]]] = {
    part.__name__: part for part in (workload, design, power, grib, peer, layouts, scaling, million)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=PARTS, help="all of them by default")
    parser.add_argument("--data", type=Path, help="keep the made-up hindcasts, about 12 GB, in this folder")
    parser.add_argument(
        "--repeats", type=int, default=2, help="runs of each case, of which the quickest counts"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="stormatlas-speed-") as scratch:
        bench = Bench((arguments.data or Path(scratch)).absolute(), Path(scratch), arguments.repeats)
        print(f"Start-up: {bench.start_up:.1f} s\n\n{_HEADER}\n|{'---|' * 6}", flush=True)
        for name in arguments.part or PARTS:
            for row in PARTS[name](bench):
                print(row, flush=True)


if __name__ == "__main__":
    main()

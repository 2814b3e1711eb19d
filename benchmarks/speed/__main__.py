"""Run as `python -m benchmarks.speed`, on a machine that does nothing else. It prints a Markdown table."""

import argparse
import shutil
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from benchmarks.same_numbers import export
from benchmarks.speed.measure import Measured, bare_read, empty_flow, in_turn, python, run
from benchmarks.speed.workloads import LAYOUTS, USUAL, Workload

ROOT = Path(__file__).parents[2]
ERA5 = ROOT.parent / "shared" / "data" / "gridded" / "era5_newcds_caribbean_10y"
FIRST_RELEASE = "7b8f552"
TINY = Workload(3, 10, step_hours=6)
MAIN = Workload(100, 40)
SMALL, GRIB = Workload(48, 20), Workload(49, 20)  # 49 cells make steps that GRIB can hold
LONGER = Workload(48, 28)  # over 10,000 days
_HEADER = (
    "| Case | Run (s) | Yardstick | Its time (s) | Ratio | Digest, checks, fit, publish (s) | Peak (GB) |"
)


@dataclass
class Bench:
    data: Path
    scratch: Path
    repeats: int

    @property
    def smallest(self) -> list[Path]:
        return sorted(ERA5.glob("*.nc")) or TINY.files(self.data)

    @property
    def values(self) -> xr.DataArray:
        """Of the last run."""
        return xr.load_dataset(self.scratch / "run" / "out" / "latest" / "return_values.nc").return_value

    def cold(self, files: list[Path], environment: dict[str, str] | None = None, **keys: Any) -> Measured:
        """With an empty cache."""
        shutil.rmtree(self.scratch / "run", ignore_errors=True)
        return self.again(files, environment, **keys)

    def again(self, files: list[Path], environment: dict[str, str] | None = None, **keys: Any) -> Measured:
        return run(files, self.scratch / "run", environment, **keys)

    def in_turn(self, *cases: Callable[[], Measured]) -> list[Measured]:
        return in_turn(cases, self.repeats)

    def against_bare(self, case: object, files: list[Path], **keys: Any) -> str:
        bare, measured = self.in_turn(partial(bare_read, files), partial(self.cold, files, **keys))
        return _row(case, measured, "a bare read", bare)


def _row(case: object, measured: Measured, yardstick: str, other: Measured) -> str:
    parts = (measured.stages.get(name) for name in ("digest", "checks", "fit", "publish"))
    stages = ", ".join(f"{seconds:.1f}" for seconds in parts if seconds is not None)
    ratio, peak = measured.seconds / other.seconds, measured.peak_bytes / 1e9
    times = f"{measured.seconds:.1f} | {yardstick} | {other.seconds:.1f} | {ratio:.2f}"
    return f"| {case} | {times} | {stages} | {peak:.1f} |"


def workload(bench: Bench) -> Iterator[str]:
    files, more = MAIN.files(bench.data), replace(MAIN, years=MAIN.years + 1).files(bench.data)
    bare, cold, rerun = bench.in_turn(
        partial(bare_read, files), partial(bench.cold, files), partial(bench.again, more)
    )
    yield _row(MAIN, cold, "a bare read", bare)
    yield _row(f"a rerun with a year more, reading {rerun.files_read} file", rerun, "the cold run", cold)


def start(bench: Bench) -> Iterator[str]:
    empty_flow(bench.scratch)  # makes its database
    empty, measured = bench.in_turn(partial(empty_flow, bench.scratch), partial(bench.cold, bench.smallest))
    yield _row("3 x 3 cells, 10 years", measured, "an empty Prefect flow", empty)


def first(bench: Bench) -> Iterator[str]:
    def newly_installed() -> Measured:
        with tempfile.TemporaryDirectory() as home:
            return bench.cold(bench.smallest, {"NUMBA_CACHE_DIR": home, "PREFECT_HOME": home})

    later, measured = bench.in_turn(partial(bench.cold, bench.smallest), newly_installed)
    yield _row("a first run, which compiles and sets up Prefect", measured, "a later one", later)


def unchanged(bench: Bench) -> Iterator[str]:
    daily = replace(LONGER, layout=next(layout for layout in LAYOUTS if layout.file_days)).files(bench.data)
    cases = [partial(run, bench.smallest, bench.scratch / "few"), partial(run, daily, bench.scratch / "many")]
    in_turn(cases, 1)
    few, many = (replace(each, stages={}) for each in bench.in_turn(*cases))
    yield _row(f"an unchanged rerun of {len(daily):,} files", many, "that of 3 x 3 cells", few)


def layouts(bench: Bench) -> Iterator[str]:
    cases = [replace(LONGER, layout=layout).files(bench.data) for layout in (USUAL, *LAYOUTS)]
    usual, *others = bench.in_turn(*(partial(bench.cold, files) for files in cases))
    for layout, measured in zip(LAYOUTS, others, strict=True):
        yield _row(f"48 x 48 cells, 28 years: {layout.name}", measured, "the usual layout", usual)


def scaling(bench: Bench) -> Iterator[str]:
    cases = (Workload(32, 10), Workload(101, 10), Workload(32, 100))
    base, *others = bench.in_turn(*(partial(bench.cold, case.files(bench.data)) for case in cases))
    for what, measured in zip(("cells", "years"), others, strict=True):
        yield _row(f"ten times the {what}", measured, "32 x 32 cells, 10 years", base)


def design(bench: Bench) -> Iterator[str]:
    files = [*MAIN.files(bench.data), *replace(MAIN, variable="mwd").files(bench.data)]
    yield bench.against_bare(f"{MAIN}, with sectors", files, associated={"grid": ["direction"]})


def power(bench: Bench) -> Iterator[str]:
    files = [*MAIN.files(bench.data), *replace(MAIN, variable="mwp").files(bench.data)]
    yield bench.against_bare(f"{MAIN}, with wave power", files, climate={"power": True})


def million(bench: Bench) -> Iterator[str]:
    case = Workload(1000, 3, replace(USUAL, name="int16, a step a chunk", chunk_steps=1), step_hours=24)
    yield replace(bench, repeats=1).against_bare(case, case.files(bench.data))


def grib(bench: Bench) -> Iterator[str]:
    from benchmarks.speed.grib import as_grib, bare_decoding

    files = as_grib(GRIB.files(bench.data))
    bare, measured = bench.in_turn(lambda: Measured(bare_decoding(files, 2)), partial(bench.cold, files))
    yield _row(f"{GRIB} as GRIB 2", measured, "ecCodes' decoding", bare)


def peer(bench: Bench) -> Iterator[str]:
    if not (find_spec("xclim") and find_spec("pyextremes")):
        yield "The peer needs the extra `peers` installed."
        return
    from benchmarks.speed.peer import KEYS

    files, found = SMALL.files(bench.data), bench.scratch / "peer.npz"
    by_peers = partial(
        python, ["-m", "benchmarks.speed.peer", found, *files], bench.scratch, {"PYTHONPATH": str(ROOT)}
    )
    measured, of_peers = bench.in_turn(partial(bench.cold, files), by_peers)
    bench.again(files, **KEYS)
    ours, theirs = bench.values.squeeze(), np.load(found)
    apart = ", ".join(
        f"{name} {np.abs(ours.loc[name].values / theirs[name] - 1).max():.0e}" for name in theirs
    )
    yield _row(f"the peer on {SMALL}, with values apart by: {apart}", of_peers, "our run", measured)


def release(bench: Bench) -> Iterator[str]:
    files, tree = SMALL.files(bench.data), export(FIRST_RELEASE, bench.scratch / "release")
    released = partial(bench.cold, files, {"PYTHONPATH": str(tree)})
    released()  # compiles
    theirs = bench.values
    before, measured = bench.in_turn(released, partial(bench.cold, files))
    apart = np.abs(bench.values.loc[theirs.method.values] / theirs - 1).max().item()
    yield _row(f"{SMALL}, with values apart by {apart:.0e}", measured, f"commit {FIRST_RELEASE}", before)


PARTS: dict[str, Callable[[Bench], Iterator[str]]] = {
    part.__name__: part
    for part in (
        workload,
        start,
        first,
        unchanged,
        layouts,
        scaling,
        design,
        power,
        grib,
        peer,
        release,
        million,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=PARTS, help="all of them by default")
    parser.add_argument("--data", type=Path, help="keep the made-up hindcasts, about 25 GB, in this folder")
    parser.add_argument(
        "--repeats", type=int, default=3, help="runs of each case, of which the median counts"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="stormatlas-speed-") as scratch:
        bench = Bench((arguments.data or Path(scratch)).absolute(), Path(scratch), arguments.repeats)
        bench.cold(bench.smallest)  # may compile
        print(f"{_HEADER}\n|{'---|' * 7}", flush=True)
        for name in arguments.part or PARTS:
            for row in PARTS[name](bench):
                print(row, flush=True)


if __name__ == "__main__":
    main()

"""Compile bytecode and kernels once, so that the tests' many processes do not each do it."""

import compileall
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path


def fits():
    from tasks.compute.cluster import fit_maxima

    fit_maxima()


def digests():
    import evcore
    from evcore.climate.statistics import TimeAtLevels
    from tasks.compute.cluster import fit_storms
    from tasks.hindcast.pieces import plan_pieces, plan_tiles
    from tasks.hindcast.reading import read_slabs
    from tasks.pipeline.handover.digest_parts import FIELD_PARTS, HISTOGRAM, Requested, parts_of_a_shard
    from tests.hindcasts import packed, save, scanned, years_of_waves

    sea = years_of_waves(2)
    with tempfile.TemporaryDirectory() as folder:
        for encoding in (packed(zlib=True), None):
            hindcast = scanned([save(sea, Path(folder) / "a.nc", encoding=encoding)])
            (piece,) = plan_pieces(hindcast, plan_tiles(hindcast, sea.hs.size))
            (slab,) = read_slabs(piece)
            for part in (
                *parts_of_a_shard([86_400], hindcast.quantity.tolerance, Requested()),
                *FIELD_PARTS,
            ):
                part.joined([part.reduce(slab.batch())] * 2)
            TimeAtLevels.of(HISTOGRAM.reduce(slab.batch()), slab.batch().values.T)
    evcore.storm_peaks(sea.hs[:, 0, 0], threshold=evcore.Threshold())
    fit_storms()


if __name__ == "__main__":
    for package in ("evcore", "tasks", "flows", "benchmarks"):
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(fits), pool.submit(digests)]:
            job.result()

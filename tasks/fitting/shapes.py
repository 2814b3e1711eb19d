"""The pass before the fits that gives each cell the shape of its neighbourhood."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcore.analysis.method import Method
from evcore.analysis.summary import Summary
from evcore.estimation.compiled.neighbours import Neighbourhoods, OwnShapes
from evcore.estimation.compiled.shared_shape import own_shapes
from tasks.formats.grid import Grid
from tasks.handover.fields import VERSIONS, Fields

_CELLS_AT_ONCE = 65_536


def own_fields(summary: Summary, methods: Sequence[Method]) -> dict[str, NDArray[Any]]:
    """Of a shard, for each method that shares a shape."""
    summaries = [summary, summary.corrected(None)] if summary.correction else [summary]
    return {
        f"own_shapes_{version}_{number}": own_shapes(each.sample(method), method.model).packed()
        for number, method in enumerate(methods)
        if method.shape_radius_km
        for version, each in zip(VERSIONS, summaries, strict=False)
    }


def pool_fields(fields: Fields, methods: Iterable[Method], grid: Grid) -> None:
    """One method at a time, so that the memory is that of one."""
    every = np.arange(grid.size)
    for number, method in enumerate(methods):
        for version in VERSIONS:
            if method.shape_radius_km and (name := f"own_shapes_{version}_{number}") in fields:
                own = OwnShapes.unpacked(fields.read(name))
                region = Neighbourhoods(own, *grid.positions(every), method.shape_radius_km)
                for cells in np.split(every, range(_CELLS_AT_ONCE, grid.size, _CELLS_AT_ONCE)):
                    fields.put(cells, {f"shared_shapes_{version}_{number}": np.array(region.shared(cells))})
                del own, region

"""The pass before the fits that gives each cell a shape or a second population from its neighbourhood."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcore.analysis.cells import for_neighbours
from evcore.analysis.method import Method
from evcore.analysis.summary import Summary
from evcore.estimation.bayesian.borrowing import pool_evidence
from evcore.estimation.compiled.neighbours import Neighbourhoods, OwnShapes
from tasks.formats.grid import Grid
from tasks.handover.fields import VERSIONS, Fields

_CELLS_AT_ONCE = 65_536


def needs_neighbours(method: Method, cyclone_radius_km: float) -> bool:
    return bool(cyclone_radius_km if method.model.is_bayesian else method.shape_radius_km)


def own_fields(
    summary: Summary, methods: Sequence[Method], cyclone_radius_km: float
) -> dict[str, NDArray[Any]]:
    """What a shard gives to its neighbours, for each method that needs them."""
    fields = {}
    for number, method in enumerate(methods):
        if not needs_neighbours(method, cyclone_radius_km):
            continue
        # Evidence is relative to each cell's threshold, so serves raw values too.
        if method.model.is_bayesian:
            summaries = {"own_evidence": summary}
        else:
            each = [summary, summary.raw] if summary.correction else [summary]
            summaries = {f"own_shapes_{version}": own for version, own in zip(VERSIONS, each, strict=False)}
        for name, own in summaries.items():
            fields[f"{name}_{number}"] = for_neighbours(own.sample(method), method.model)
    return fields


def pool_fields(fields: Fields, methods: Iterable[Method], grid: Grid, cyclone_radius_km: float) -> None:
    """One method at a time, so that the memory is that of one."""
    every = np.arange(grid.size)
    for number, method in enumerate(methods):
        if (name := f"own_evidence_{number}") in fields:
            for cells, borrowed in pool_evidence(
                *grid.positions(every), partial(fields.at, name), cyclone_radius_km
            ):
                fields.put(cells, {f"borrowed_{number}": borrowed.packed()})
        for version in VERSIONS:
            if method.shape_radius_km and (name := f"own_shapes_{version}_{number}") in fields:
                own = OwnShapes.unpacked(fields.read(name))
                region = Neighbourhoods(own, *grid.positions(every), method.shape_radius_km)
                for cells in np.split(every, range(_CELLS_AT_ONCE, grid.size, _CELLS_AT_ONCE)):
                    fields.put(cells, {f"shared_shapes_{version}_{number}": np.array(region.shared(cells))})
                del own, region

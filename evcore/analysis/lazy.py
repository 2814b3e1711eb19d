"""`analyse` as a dask graph: each chunk is reduced as it is read, so no series is ever held whole."""

from functools import partial
from itertools import pairwise
from typing import Any

import dask.array
import numpy as np
from dask.delayed import delayed

from evcore.analysis.stages import Stages, Summarised
from evcore.core.arrays import Floats, Ints

_BATCH_CELLS = 1024
_LEAST_STEPS = 4000  # of a stretch, whose summary would else save little
_MOST_VALUES = 16_000_000  # that chunks are put together to


def analyse_lazily(
    stages: Stages, data: Any, times: Ints, seconds: Ints, positions: tuple[Floats, Floats] | None
) -> dict[str, Any]:
    """`data` has the times first. Gives dask arrays, as `Stages.gather` gives its own."""
    data = _in_stretches(data, whole=any(method.needs_series for method in stages.methods))
    blocks, numbers = data.to_delayed(), np.arange(np.prod(data.shape[1:], dtype=int)).reshape(data.shape[1:])
    stretches, *spans = ([slice(*ends) for ends in pairwise(np.cumsum([0, *sizes]))] for sizes in data.chunks)
    batches, cells = [], []
    for index in np.ndindex(blocks.shape[1:]):
        own = np.ravel(numbers[tuple(span[i] for span, i in zip(spans, index, strict=True))])
        parts = [
            # Bound, so that dask does not look into the arguments.
            delayed(partial(_summarise, stages, times[span], seconds[span]))(blocks[number, *index])
            for number, span in enumerate(stretches)
        ]
        for number, start in enumerate(range(0, own.size, _BATCH_CELLS)):
            batches.append(delayed(stages.join)([part[number] for part in parts]))
            cells.append(own[start : start + _BATCH_CELLS])
    order, pooled = np.argsort(np.concatenate(cells)), {}
    if positions:
        pooled = delayed(stages.pool)([delayed(stages.give)(batch) for batch in batches], order, *positions)
    fitted = [delayed(stages.fit)(batch, own, pooled) for batch, own in zip(batches, cells, strict=True)]
    results = delayed(stages.gather)(fitted, order)

    # One cell without values shows which results there will be.
    empty, first = stages.summarise(np.full((1, 1), np.nan), times[:1], seconds[:1]), np.arange(1)
    return {
        name: dask.array.from_delayed(results[name], (len(like), order.size, *like.shape[2:]), like.dtype)
        for name, like in stages.gather([stages.fit(empty, first, {})], first).items()
    }


def _in_stretches(data: Any, *, whole: bool) -> Any:
    if whole:
        return data.rechunk((-1, *["auto"] * (data.ndim - 1)))
    wanted, sizes = min(_LEAST_STEPS, _MOST_VALUES // int(np.prod(data.chunksize[1:]))), [0]
    for size in data.chunks[0]:
        if sizes[-1] and sizes[-1] + size > wanted:
            sizes.append(0)
        sizes[-1] += size
    return data.rechunk({0: tuple(sizes)})


def _summarise(stages: Stages, times: Ints, seconds: Ints, block: Floats) -> list[Summarised]:
    values = np.asarray(block).reshape(times.size, -1)
    starts = range(0, values.shape[1], _BATCH_CELLS)
    return [
        stages.summarise(values[:, start : start + _BATCH_CELLS], times, seconds, is_lazy=True)
        for start in starts
    ]

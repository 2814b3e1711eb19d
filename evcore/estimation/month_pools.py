"""Calendar months with too few maxima for a fit of their own share one with their neighbours.

Leaving such a month out would lower the year's value: at an ice edge it is the stormiest.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from evcore.core.arrays import Floats, Ints


def pool_months(counts: Ints, needed: Ints) -> Ints:
    """For each (cell, month), the month under which it is fitted. A pool holds `needed` (cell,) maxima."""
    pools = np.tile(np.arange(12), (len(counts), 1))
    capped = np.minimum(counts, needed[:, None])
    thin = ((capped > 0) & (capped < needed[:, None])).any(axis=1) & (counts.sum(axis=1) >= needed)
    for cell in np.flatnonzero(thin):
        pools[cell] = _pool(tuple(capped[cell].tolist()), int(needed[cell]))
    return pools


def pooled_values(values: Floats, month_of: Ints, pools: Ints) -> Iterator[tuple[int, Ints, Floats]]:
    """Each pool's month, cells and maxima, from `values` (cell, value) in the months `month_of` (value,)."""
    for month in range(12):
        members = (pools == month).sum(axis=1)
        alone, shared = np.flatnonzero(members == 1), np.flatnonzero(members > 1)
        own = np.ascontiguousarray(values[:, month_of == month][alone])
        seen = np.isfinite(own).any(axis=1)
        if seen.any():
            yield month, alone[seen], own[seen]
        if shared.size:
            inside = pools[shared][:, month_of] == month
            yield month, shared, np.ascontiguousarray(np.where(inside, values[shared], np.nan))


@lru_cache(maxsize=4096)
def _pool(counts: tuple[int, ...], needed: int) -> tuple[int, ...]:
    """Join the thinnest pool to the nearest one, or the thinner of two, until all are large enough."""
    members = {month: [month] for month in range(12) if counts[month]}
    sizes = {month: counts[month] for month in members}
    while min(sizes.values()) < needed:
        thinnest = min(sizes, key=sizes.__getitem__)
        moving, size = members.pop(thinnest), sizes.pop(thinnest)
        *_, host = min((_months_apart(moving, members[pool]), sizes[pool], pool) for pool in members)
        members[host] += moving
        sizes[host] += size
    pool_of = {month: pool for pool, months in members.items() for month in months}
    return tuple(pool_of.get(month, month) for month in range(12))


def _months_apart(these: list[int], those: list[int]) -> int:
    return min(min((a - b) % 12, (b - a) % 12) for a in these for b in those)

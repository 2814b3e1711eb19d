"""Find each site's cell before the pass, and refuse sites on land or outside the grid."""

import numpy as np

from evcore.core.arrays import Bools, Ints
from tasks.common.errors import InputError
from tasks.configuration import Site
from tasks.handover.cell_series import Pick, Picker
from tasks.handover.inputs import SiteCell
from tasks.hindcast.catalogue import Hindcast
from tasks.hindcast.locator import Locator

_SEASONS = np.array([0, 0.5, 0.25, 0.75])  # years after the start: ice may cover a cell in some
_LATER_LOOKS = 12


def place_sites(sites: tuple[Site, ...], hindcast: Hindcast, picker: Picker) -> tuple[SiteCell, ...]:
    locator = Locator(hindcast.grid)
    return tuple(_place(site, hindcast, locator, picker) for site in sites)


def _place(site: Site, hindcast: Hindcast, locator: Locator, picker: Picker) -> SiteCell:
    cells, distances = locator.surroundings((site.lat, site.lon))
    inside = locator.containing(np.array([site.lat]), np.array([site.lon]))[0][0] >= 0
    sea = np.zeros(cells.size, dtype=bool)
    for time in _looks(hindcast):
        sea |= _has_data(cells, time, picker)
        if sea[0] and inside:
            return SiteCell(site, int(cells[0]), float(distances[0]))
    where = "on land" if inside else f"outside the grid ({hindcast.grid})"
    advice = f"No sea cell lies within {distances[-1]:,.0f} km: check lat and lon."
    if sea.any():
        (latitude,), (longitude,) = hindcast.grid.positions(cells[sea][:1])
        advice = (
            f"The nearest sea cell is at lat {latitude:g}, lon {longitude:g}, "
            f"{distances[sea][0]:,.0f} km away: move the site there."
        )
    raise InputError(
        f"Site {site.name} at lat {site.lat:g}, lon {site.lon:g} lies {where} in {hindcast.files[0]}. "
        f"{advice}"
    )


def _looks(hindcast: Hindcast) -> list[int]:
    """A few times to tell sea from land by. The first ones do not change as files are added."""
    times = hindcast.timeline.times
    early = np.searchsorted(times, times[0] + _SEASONS * hindcast.timeline.calendar.year_seconds)
    steps = np.minimum([*early, *np.linspace(0, times.size, _LATER_LOOKS).astype(int)], times.size - 1)
    return list(dict.fromkeys(times[steps].tolist()))


def _has_data(cells: Ints, time: int, picker: Picker) -> Bools:
    (picked,), _ = picker.pick([(Pick(cells, np.full(cells.size, time)), time, time)], None)
    return np.isin(cells, picked.cells[np.isfinite(picked.values)])

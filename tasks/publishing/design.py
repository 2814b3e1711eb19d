"""The names and maps of the values by sector and of the associated values."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from evcore.core.quantities import DIRECTION, Quantity
from evcore.design.associated import MEDIAN
from tasks.common.wording import distinct_file_names
from tasks.handover.field_names import associated_field
from tasks.handover.inputs import Inputs
from tasks.plotting.colours import palette_of
from tasks.publishing.map_folder import MapFile, MapFolder, run_on


def associated_names(inputs: Inputs) -> dict[str, tuple[str, Quantity]]:
    """By field: a name that suits files and NetCDF, and the quantity."""
    roles = {n: role for n, role in enumerate(inputs.requested.at_peaks) if role != DIRECTION.key}
    names = distinct_file_names(["percentile", *(re.sub(r"\W", "_", role) for role in roles.values())])[1:]
    return {
        associated_field(number): (name, inputs.on_grid[role].quantity)
        for (number, role), name in zip(roles.items(), names, strict=True)
    }


def design_maps(maps: MapFolder) -> Iterator[MapFile]:
    method, period = maps.config.headline_order[0], maps.period
    name, source, stem = maps.value_name(period), maps.source(method), maps.stem(method, period)
    flagged, why = maps.flags(method)
    if n_sectors := maps.inputs.requested.n_sectors:
        title = f"{name} from each direction"
        values = {
            f"From {360 * k / n_sectors:.4g}°": maps.read("sector_return_value", period, k)
            for k in range(n_sectors)
        }
        caption = maps.caption(title, source, f"{name}{maps.units}", why)
        draw = partial(maps.atlas.panels, values, caption, flagged=flagged, palette=maps.palette)
        yield maps.save(draw, f"sectors_{stem}", "sectors", title, method, period)
        title = "Where the highest storms come from"
        caption = maps.caption(
            run_on(title), maps.source(method, corrected=False), "Degrees clockwise from north"
        )
        draw = partial(
            maps.atlas.field, maps.read("storm_direction"), caption, palette="phase", limits=(0, 360)
        )
        yield maps.save(draw, "storm_direction", "storm_direction", title, None, None)
    for field, (short, quantity) in associated_names(maps.inputs).items():
        if np.isfinite(median := maps.read(field, period, MEDIAN)).any():
            title = f"Median {quantity.label} with the {name}"
            palette = "tempo" if short == "period" else palette_of(quantity.key)
            caption = maps.caption(run_on(title), source, quantity.axis_label, why)
            draw = partial(maps.atlas.field, median, caption, flagged=flagged, palette=palette)
            yield maps.save(draw, f"associated_{short}_{stem}", "associated", title, method, period)

"""What the maps of a run share: their cells, names, captions and flags."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcore.core.quantities import WIND_SPEED, spoken
from tasks.common.wording import distinct_file_names, file_name, listed
from tasks.configuration import Config
from tasks.handover.fields import Fields
from tasks.handover.inputs import Inputs
from tasks.plotting.colours import palette_of
from tasks.plotting.maps import Atlas, Caption
from tasks.plotting.panel import Position
from tasks.plotting.raster import Raster, rasterise
from tasks.plotting.sheet import MapSheet
from tasks.plotting.statuses import flag_names
from tasks.publishing.geotiff import RasterBand, write_geotiff
from tasks.publishing.headline import headline_index
from tasks.runs.results import Headline

_NAME_BYTES = 180  # of the 255 that a file's name may have


@dataclass(frozen=True)
class MapFile:
    file: str  # its name in maps/
    kind: str
    title: str
    method: str | None = None
    return_period: float | None = None


@dataclass(frozen=True, eq=False)
class MapJob:
    folder: Path
    fields: Fields
    inputs: Inputs
    buoys: list[Position]
    config: Config
    headline: Headline
    share: int = 0  # the workers take the files in turn
    n_shares: int = 1


class MapFolder:
    """Methods and return periods go by their number in the configuration."""

    def __init__(self, job: MapJob) -> None:
        fields, inputs, config, headline = job.fields, job.inputs, job.config, job.headline
        self.folder, self.fields, self.inputs, self.config = job.folder, fields, inputs, config
        self._turns = cycle([share == job.share for share in range(job.n_shares)])
        self.method, self.period = (0, 0) if config.climate.only else headline_index(fields, config)
        self.quantity, grid = headline.quantity, inputs.hindcast.grid
        self.units = f" ({spoken(headline.units)})" if headline.units else ""
        self.palette = palette_of(inputs.hindcast.quantity.key)
        self.has_data = self.read("years_observed") > 0
        self.buoys = job.buoys
        sites = {place.site.name: (place.site.lat, place.site.lon) for place in inputs.places}
        self.atlas = Atlas(grid.field_shape, *grid.coordinates, buoys=self.buoys, sites=sites)
        self.method_names = distinct_file_names(
            file_name(method.name).encode()[:_NAME_BYTES].decode(errors="ignore") for method in config.methods
        )
        short = [f"{period:g}" for period in config.return_periods]
        self.period_names = short if len(set(short)) == len(short) else list(map(str, config.return_periods))

    @cached_property
    def leading(self) -> list[int]:
        """The methods that get maps: the headline, and those that are asked for and have a value."""
        asked = self.config.maps.methods
        others = [
            number
            for number, method in enumerate(self.config.methods)
            if {method.name, "all"} & set(asked)
            and np.isfinite(self.fields.read("return_value", number, self.period)).any()
        ]
        return list(dict.fromkeys([self.method, *others]))

    @cached_property
    def raster(self) -> Raster:
        return rasterise(self.inputs.hindcast.grid)

    def read(self, name: str, *index: int) -> NDArray[Any]:
        return self.fields.read(name, *index).reshape(self.inputs.hindcast.grid.field_shape)

    def stem(self, method: int, period: int) -> str:
        return f"{self.method_names[method]}_{self.period_names[period]}y"

    def value_name(self, period: int) -> str:
        return f"{self.period_names[period]}-year {self.quantity}"

    def source(
        self, method: int | None, *, corrected: bool = True, climate: bool = True, methods: bool = True
    ) -> str:
        hindcast, release = self.inputs.hindcast, self.config.hindcast.release
        named = self.config.methods if method is None else [self.config.methods[method]]
        years = hindcast.timeline.years
        parts = [listed((settings.name for settings in named), 6)] * methods
        parts += [f"from {years[0]} to {years[-1]}" if years[0] < years[-1] else f"in {years[0]}"]
        if hindcast.quantity == WIND_SPEED:  # the names tell its height
            parts.append(f"wind of {listed(hindcast.source_variables)}")
        if climate and method is not None and named[0].trend != "none":
            parts.append(f"for the climate of {self.fields.trend_year(method):g}")
        if release:
            parts.append(f"release {release}")
        if self.buoys and corrected:
            parts.append("corrected against buoys")
        return ", ".join(parts)

    def flags(self, method: int) -> tuple[NDArray[np.bool_], str]:
        status = np.where(self.has_data, self.read("status", method), 0)
        return status != 0, f"Flagged: {listed(flag_names(status), 3)}"

    def caption(self, title: str, subtitle: str, label: str = "", flagged_label: str = "") -> Caption:
        return Caption(
            title=f"{self.config.name}: {title}", subtitle=subtitle, label=label, flagged_label=flagged_label
        )

    def describe(self, file: str, kind: str, title: str, method: int | None, period: int | None) -> MapFile:
        return MapFile(
            file,
            kind,
            title,
            None if method is None else self.config.methods[method].name,
            None if period is None else self.config.return_periods[period],
        )

    def save(
        self,
        draw: Callable[[], MapSheet],
        stem: str,
        kind: str,
        title: str,
        method: int | None,
        period: int | None,
    ) -> MapFile:
        if next(self._turns):
            draw().save(self.folder / f"{stem}.png")
        return self.describe(f"{stem}.png", kind, title, method, period)

    def write_geotiff(self, file: str, bands: Sequence[RasterBand], tags: Mapping[str, str]) -> None:
        if next(self._turns):
            write_geotiff(self.folder / file, self.raster, bands, tags)


def run_on(title: str) -> str:
    """As it follows a colon."""
    return title[0].lower() + title[1:]

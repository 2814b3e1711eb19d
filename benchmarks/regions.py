"""Neighbouring cells that see the same storms, each with a known climate."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr
from scipy.stats import genextreme, genpareto

from benchmarks.climates import THRESHOLD, Climate
from evcore.core.arrays import Floats
from evcore.extremes.sampling.sample import Sample

RADIUS_KM = 100.0
_LATITUDE_STEP = 0.01  # so that every cell of a patch lies within the radius of every other
_SEVERE_SHARE = 1 / 3  # of the storms that pass, those above a cell's threshold


@dataclass(frozen=True)
class Patch:
    """A row of cells. Each block or storm has a normal score common to all, and one of each cell's own."""

    climate: Climate
    correlation: float  # between two cells' scores
    shapes: tuple[float, ...]  # the first cell is the one that is judged

    def return_value(self, period: float) -> float:
        return replace(self.climate, shape=self.shapes[0]).return_value(period)

    def positions(self, patches: int) -> tuple[Floats, Floats]:
        """Latitude and longitude of up to 3,600 patches, each out of the others' reach."""
        row, column = np.divmod(np.arange(patches), 90)
        latitude = np.add.outer(2.0 * row - 40, _LATITUDE_STEP * np.arange(len(self.shapes)))
        return latitude.ravel(), np.repeat(4.0 * column, len(self.shapes))

    def draw(self, patches: int, years: int, seed: int) -> Sample:
        """The cells of one patch after another's."""
        climate, n_cells = self.climate, len(self.shapes)
        generator = np.random.default_rng([seed, 4])
        storms = climate.kind == "storms"
        passing = replace(climate, storms_per_year=climate.storms_per_year / _SEVERE_SHARE)
        events = passing.draw(patches, years, seed)  # for their dates alone
        size = events.values.shape
        scores = np.sqrt(self.correlation) * generator.normal(size=(patches, 1, *size[1:]))
        scores = scores + np.sqrt(1 - self.correlation) * generator.normal(size=(patches, n_cells, *size[1:]))
        above = np.where(np.isnan(events.values)[:, None], np.nan, ndtr(-scores))
        shape, season = np.array(self.shapes)[:, None, None], events.season[:, None]
        if storms:
            values = genpareto.isf(above / _SEVERE_SHARE, shape, THRESHOLD, climate.scale[season])
        else:
            values = genextreme.isf(above, -shape, climate.location[season], climate.scale[season])
        cells = events.cells(np.repeat(np.arange(patches), n_cells))
        return replace(cells, values=values.reshape(-1, *size[1:]))

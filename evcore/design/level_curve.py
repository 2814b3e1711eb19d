"""A fit's return levels as a scale on which its storms are exponential."""

from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.estimation.fitted import Fit
from evcore.kernels.interpolation import interpolate_rows

_RATES = np.geomspace(1, 1e-5, 13)


@dataclass(frozen=True)
class LevelCurve:
    """The rarity of a level is -ln of the storms a year that pass it. Arrays have the cells first."""

    levels: Floats  # (cell, knot), rising
    rarities: Floats

    @classmethod
    def of(cls, fitted: Fit, low_level: Floats, low_rate: Floats) -> "LevelCurve":
        """Under the 1-year value it runs straight on through a level whose rate the record has shown."""
        levels = np.maximum.accumulate(fitted.levels(_RATES), axis=1) * (1 + 1e-7 * np.arange(_RATES.size))
        spacing = levels[:, 1] - levels[:, 0]
        # A fit to block maxima may put its 1-year value under that level.
        low_level = np.minimum(low_level, levels[:, 0] - spacing / 4)
        rarities = np.tile(-np.log(_RATES), (len(levels), 1))
        return cls(
            np.column_stack([low_level, levels]), np.column_stack([-np.log(np.fmax(low_rate, 1.5)), rarities])
        )

    def rarity(self, levels: Floats) -> Floats:
        return _along(levels, self.levels, self.rarities)

    def rarity_of(self, cells: Ints, levels: Floats) -> Floats:
        """Of single levels, whose `cells` rise."""
        place = np.arange(cells.size) - np.searchsorted(cells, cells)
        rows = np.zeros((len(self.levels), place.max(initial=0) + 1))
        rows[cells, place] = levels
        return np.asarray(self.rarity(rows)[cells, place])

    def level(self, rarities: Floats) -> Floats:
        return _along(rarities, self.rarities, self.levels)


def _along(at: Floats, knots: Floats, values: Floats) -> Floats:
    rows = np.array(at.reshape(len(at), -1), dtype=np.float64, order="C")
    return interpolate_rows(rows, knots, values).reshape(at.shape)

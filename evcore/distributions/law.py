"""A family with its parameters."""

from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints
from evcore.distributions.families import Family


@dataclass(frozen=True)
class Law:
    """A distribution for each row. Parameters are (row, 1), so that they go with values as (row, value)."""

    family: Family
    location: Floats
    scale: Floats
    shapes: tuple[Floats, ...]
    floor: Floats  # the family's hazard at the threshold where it is truncated; 0 for none

    @property
    def parameters(self) -> dict[str, Floats]:
        """Each as (row,)."""
        shapes = {shape.name: value for shape, value in zip(self.family.shapes, self.shapes, strict=True)}
        return {k: v[:, 0] for k, v in {"location": self.location, "scale": self.scale, **shapes}.items()}

    def rows(self, index: Ints | Bools) -> "Law":
        shapes = tuple(shape[index] for shape in self.shapes)
        return Law(self.family, self.location[index], self.scale[index], shapes, self.floor[index])

    @np.errstate(all="ignore")
    def quantile(self, hazard: Floats) -> Floats:
        """The value that is exceeded with probability exp(-hazard)."""
        return self.location + self.scale * self.family.variate(self.floor + hazard, *self.shapes)

    @np.errstate(all="ignore")
    def hazard(self, values: Floats) -> Floats:
        whole = self.family.hazard((values - self.location) / self.scale, *self.shapes)
        return np.maximum(whole - self.floor, 0)

    @np.errstate(all="ignore")
    def log_density(self, values: Floats) -> Floats:
        """Minus infinity off the support."""
        standard = self.family.log_density((values - self.location) / self.scale, *self.shapes)
        return np.where(np.isfinite(standard), standard - np.log(self.scale) + self.floor, -np.inf)

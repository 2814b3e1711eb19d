"""A mixture of populations, each with its own parameters of one family."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from evcore.arrays import Floats
from evcore.classical.law import Law

_HALVINGS = 48


@dataclass(frozen=True)
class Mixture:
    law: Law  # a row for each population
    shares: Floats

    @property
    def parameters(self) -> dict[str, float]:
        """Those of further populations are numbered."""
        columns = self.law.parameters | ({"share": self.shares} if self.shares.size > 1 else {})
        return {
            name + f"_{row + 1}" * (row > 0): float(values[row])
            for row in range(self.shares.size)
            for name, values in columns.items()
        }

    def hazard(self, values: Floats) -> Floats:
        return np.asarray(-logsumexp(-self.law.hazard(values[None]), axis=0, b=self.shares[:, None]))

    def quantile(self, hazard: Floats) -> Floats:
        """It lies between the populations' own."""
        own = self.law.quantile(hazard[None])
        low, high = own.min(axis=0), own.max(axis=0)
        for _ in range(_HALVINGS if self.shares.size > 1 else 0):
            middle = (low + high) / 2
            under = self.hazard(middle) < hazard
            low, high = np.where(under, middle, low), np.where(under, high, middle)
        return np.asarray(high)

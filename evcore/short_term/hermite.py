"""The Hermite moment model (Winterstein 1988): the process as a cubic of a Gaussian one."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import HermiteE
from numpy.polynomial.hermite_e import hermegauss
from scipy.optimize import root

from evcore.core.arrays import Floats
from evcore.core.status import NoAnswer

# Three hours of a Gaussian sea often fall this short of 3.
MIN_KURTOSIS = 2.7
_MUST_RISE = (-2.5, 6.0)  # between these Gaussian values
_NODES, _WEIGHTS = hermegauss(8)


def _cubic(h3: float, h4: float) -> HermiteE:
    return HermiteE(np.array([0, 1, h3, h4]) / np.sqrt(1 + 2 * h3**2 + 6 * h4**2))


def _moments(h3: float, h4: float) -> Floats:
    values = _cubic(h3, h4)(_NODES)
    return np.array([np.average(values**power, weights=_WEIGHTS) for power in (3, 4)])


@dataclass(frozen=True)
class Hermite:
    """kappa (z + h3 (z^2 - 1) + h4 (z^3 - 3 z)), with a mean of 0 and a deviation of 1."""

    h3: float
    h4: float

    @classmethod
    def matching(cls, skewness: float, kurtosis: float) -> "Hermite":
        """Winterstein's formulas are only the start, since they overshoot the kurtosis as it grows."""
        outside = f"skewness {skewness:.2f} with kurtosis {kurtosis:.2f} is outside its range"
        if kurtosis < MIN_KURTOSIS:
            raise NoAnswer(f"{outside}, which is softening processes, of kurtosis 3 and more")
        term = np.sqrt(1 + 1.5 * max(kurtosis - 3, 0))
        start = [skewness / (4 + 2 * term), (term - 1) / 18]
        found = root(lambda h: _moments(*h) - [skewness, max(kurtosis, 3)], start)
        model = cls(*found.x.tolist())
        rises = (_cubic(model.h3, model.h4).deriv()(np.linspace(*_MUST_RISE, 200)) > 0).all()
        if np.abs(found.fun).max() > 1e-6 or not rises:
            raise NoAnswer(f"{outside}: no rising cubic has these moments")
        return model

    def __call__(self, gaussian: Floats) -> Floats:
        """It stays level from where the cubic would turn down."""
        cubic = _cubic(self.h3, self.h4)
        turns = cubic.deriv().trim(1e-12).roots()
        highest = turns.real[np.isreal(turns) & (turns.real > 0)].min(initial=np.inf)
        return np.asarray(cubic(np.minimum(gaussian, highest)))

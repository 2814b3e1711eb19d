"""A site's sea states cut into storms, with the fit to their peaks."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from evcore.analysis.method import Method
from evcore.analysis.summary import Summary
from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import Calendar
from evcore.estimation.fitted import Fit
from evcore.estimation.model import Model
from evcore.sampling.exposure import storm_weights
from evcore.waves.seas import Seas


@dataclass(frozen=True)
class StormRecord:
    """Sea states with none missing. Each belongs to one storm, however mild."""

    times: Ints
    seconds: Ints
    seas: Seas
    hs_fit: Fit
    starts: Ints  # (storm,) its first sea state
    rates: Floats  # (storm,) its share of the yearly rate

    @classmethod
    def of(
        cls, times: Ints, seconds: Ints, seas: Seas, calendar: Calendar, method: Method, hs_fit: Fit
    ) -> "StormRecord":
        hs = seas.hs[:, None]
        is_of_storms = method.sample == "storms" and method.suits_a_grid
        declustering = (
            method if is_of_storms else Method(sample="storms", model=Model(distribution="exponential"))
        )
        storms, thresholds = Summary.of(hs, times, calendar, declustering, seconds).storms(declustering)
        # Peaks that the threshold joins to a higher one are part of its storm.
        apart = ~(storms.col > np.float32(thresholds[0]))
        peaks = np.searchsorted(times, storms.time[apart]).tolist()
        troughs = [one + 1 + int(seas.hs[one + 1 : other + 1].argmin()) for one, other in pairwise(peaks)]
        rates = storm_weights(storms.months_observed)[0, storms.month[apart] % 12]
        return cls(times, seconds, seas, hs_fit, np.array([0, *troughs]), rates)

    @cached_property
    def storm(self) -> Ints:
        """The storm of each sea state."""
        return np.repeat(np.arange(self.starts.size), np.diff(self.starts, append=self.times.size))

    @cached_property
    def peak_hs(self) -> Floats:
        return np.maximum.reduceat(self.seas.hs, self.starts)

    @cached_property
    def share_of_peak(self) -> Floats:
        return self.seas.hs / self.peak_hs[self.storm]

    @cached_property
    def peak_seas(self) -> Seas:
        at_peak = np.flatnonzero(self.share_of_peak == 1)
        return self.seas[at_peak[np.unique(self.storm[at_peak], return_index=True)[1]]]

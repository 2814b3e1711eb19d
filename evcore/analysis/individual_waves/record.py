"""A site's sea states cut into storms, and the extremes of series derived from them."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from evcore.analysis.method import Method
from evcore.analysis.summary import Summary
from evcore.analysis.thresholds import Threshold
from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import Calendar
from evcore.estimation.fitted import Fit
from evcore.estimation.fitting import fit
from evcore.estimation.model import Model
from evcore.sampling.exposure import storm_rate, storm_weights
from evcore.waves.seas import Seas


@dataclass(frozen=True)
class StormRecord:
    """Sea states with none missing. Each belongs to one storm, however mild."""

    times: Ints
    seconds: Ints
    seas: Seas
    calendar: Calendar
    method: Method  # for derived series
    hs_fit: Fit
    starts: Ints  # (storm,) its first sea state
    rates: Floats  # (storm,) its share of the yearly rate

    @classmethod
    def of(cls, times: Ints, seconds: Ints, seas: Seas, calendar: Calendar, method: Method) -> "StormRecord":
        hs = seas.hs[:, None]
        of_storms = method.sample == "storms"
        declustering = (
            method if of_storms else Method(sample="storms", model=Model(distribution="exponential"))
        )
        storms, thresholds = Summary.of(hs, times, calendar, declustering, seconds).storms(declustering)
        if of_storms:
            hs_fit = fit(storms.sample(thresholds), method.model)
        else:
            hs_fit = fit(Summary.of(hs, times, calendar, method, seconds).maxima(method), method.model)
        if of_storms and hs_fit.ok[0]:
            # A threshold in metres of Hs means nothing to another series, but its number of storms does.
            rate = float(storm_rate(hs_fit.sample)[0] / (storms.share_of_year_seen[0] or 1))
            hours = float(storms.separation_hours[0])
            method = replace(method, threshold=Threshold("storms_per_year", rate), separation_hours=hours)
        # Peaks that the threshold joins to a higher one are part of its storm.
        apart = ~(storms.col > np.float32(thresholds[0]))
        peaks = np.searchsorted(times, storms.time[apart]).tolist()
        troughs = [one + 1 + int(seas.hs[one + 1 : other + 1].argmin()) for one, other in pairwise(peaks)]
        rates = storm_weights(storms.months_observed)[0, storms.month[apart] % 12]
        return cls(times, seconds, seas, calendar, method, hs_fit, np.array([0, *troughs]), rates)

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

    def fit(self, series: Floats) -> Fit:
        """The method's fit to a value for each sea state."""
        summary = Summary.of(series[:, None], self.times, self.calendar, self.method, self.seconds)
        return fit(summary.sample(self.method), self.method.model)

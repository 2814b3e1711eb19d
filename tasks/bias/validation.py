"""How well the correction does on data that it was not fitted to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evcore.bias.correction import Correction, Station
from evcore.bias.pairs import Scores
from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from tasks.bias.buoys import BuoyRecord
from tasks.bias.collocation import Match
from tasks.bias.stations import StationFit
from tasks.common.wording import counted

_ENOUGH_STORMS = 10
_MIN_CORRELATION = 0.7
_NOTICEABLE = 0.01  # of the observed mean
_SCATTER_ALLOWANCE = 1.15  # stretching a model to the observed spread stretches its noise too

HELD_OUT = "held-out times"
LEFT_OUT = "buoy left out"


@dataclass(frozen=True, eq=False)
class Trial:
    kind: str
    corrected: Floats
    before: Scores
    after: Scores


@dataclass(frozen=True, eq=False)
class Validation:
    observed: Floats
    model: Floats
    trials: tuple[Trial, ...]
    storms: int

    @classmethod
    def of(cls, own: Sequence[StationFit], others: Sequence[Station], radius_km: float) -> "Validation":
        """Of one buoy, or of all the patches of one track."""
        observed = np.concatenate([fitted.match.pairs.observed for fitted in own])
        model = np.concatenate([fitted.match.pairs.model for fitted in own])
        corrected = {HELD_OUT: np.concatenate([fitted.held_out for fitted in own])}
        latitude, longitude = np.array([fitted.match.cell_position for fitted in own]).T
        if others and (blend := Correction.at(latitude, longitude, others, radius_km)).reached.any():
            pairs = [fitted.match.pairs for fitted in own]
            corrected[LEFT_OUT] = np.concatenate(
                [blend.transfer(i)(p.model, p.month) for i, p in enumerate(pairs)]
            )
        before = Scores.of(model, observed)
        trials = tuple(
            Trial(kind, values, before, Scores.of(values, observed)) for kind, values in corrected.items()
        )
        return cls(observed, model, trials, int(np.median([fitted.storms for fitted in own])))

    @property
    def correlation(self) -> float:
        return float(np.corrcoef(self.model, self.observed)[0, 1])

    def findings(self, units: str) -> list[Finding]:
        """About this buoy's own transfer."""
        found = self.worse_than_none(HELD_OUT, units)
        if self.storms < _ENOUGH_STORMS:
            found.append(
                Finding(
                    "few_storms_in_overlap",
                    "caution",
                    f"the overlap holds too few storms ({counted(self.storms, 'storm')} above the hindcast's "
                    f"99th percentile; {_ENOUGH_STORMS} are wanted), so the correction of extremes is an "
                    "extrapolation.",
                )
            )
        if self.correlation < _MIN_CORRELATION:
            found.append(
                Finding(
                    "low_correlation",
                    "caution",
                    f"its correlation with the hindcast is only {self.correlation:.2f}; "
                    "check its position and time zone.",
                )
            )
        return found

    def worse_than_none(self, kind: str, units: str) -> list[Finding]:
        margin = _NOTICEABLE * self.observed.mean()
        for trial in self.trials:
            for name, before, after, allowance in [
                (
                    "upper-quantile error",
                    trial.before.upper_quantile_error,
                    trial.after.upper_quantile_error,
                    1.0,
                ),
                ("RMSE", trial.before.rmse, trial.after.rmse, _SCATTER_ALLOWANCE),
            ]:
                if trial.kind == kind and after > allowance * before + margin:
                    worse = f"does worse than none: the {name} goes from {before:.2f} to {after:.2f} {units}."
                    if kind == HELD_OUT:
                        return [
                            Finding(
                                "correction_worse", "caution", f"on held-out times the correction {worse}"
                            )
                        ]
                    return [Finding("buoys_disagree", "caution", f"the other buoys' correction {worse}")]
        return []


def clock_findings(match: Match) -> list[Finding]:
    if (lag := match.lag) is None:
        return []
    zone = f' If its times are local, timezone: "{lag.hours:+03}:00" does the same.' * (
        -12 <= lag.hours <= 14
    )
    message = (
        f"its waves come {abs(lag.hours)} h {'later' if lag.hours > 0 else 'earlier'} than the hindcast's: "
        f"that lag raises their correlation from {lag.correlation_as_given:.2f} to {lag.correlation:.2f}. "
        "Unless it lies far from its cell, a clock is off: give the buoy time_shift_hours: "
        f"{-lag.hours}.{zone}"
    )
    return [Finding("clock_offset", "serious", message)]


@dataclass(frozen=True, eq=False)
class BuoyOutcome:
    """What became of one buoy."""

    record: BuoyRecord
    fits: tuple[StationFit, ...]  # one, or a track's patches; none if it is skipped
    skipped: str
    validation: Validation | None
    findings: tuple[Finding, ...]

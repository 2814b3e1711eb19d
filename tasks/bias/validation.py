"""How well the correction does on data that it was not fitted to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evcore.bias.correction import Correction
from evcore.bias.pairs import Scores
from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from tasks.bias.buoys import BuoyRecord
from tasks.bias.stations import StationFit
from tasks.runs.correction import HELD_OUT, LEFT_OUT

_USUAL_MISS = 0.05  # of high seas: so much two buoys may differ under one and the same bias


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
    trials: tuple[Trial, ...]  # none for a buoy that is not used
    storms: int

    @classmethod
    def of(cls, own: Sequence[StationFit], by_others: Correction | None) -> "Validation":
        """Of a buoy, or of a track's patches. `by_others` corrects their cells; None if not used."""
        pairs = [fitted.match.pairs for fitted in own]
        observed, model = (
            np.concatenate([getattr(p, name) for p in pairs]) for name in ("observed", "model")
        )
        corrected = {HELD_OUT: np.concatenate([fitted.held_out for fitted in own])} if by_others else {}
        if by_others and by_others.reached.any():
            corrected[LEFT_OUT] = np.concatenate(
                [by_others.transfer(i)(p.model, p.month) for i, p in enumerate(pairs)]
            )
        before = Scores.of(model, observed)
        trials = tuple(
            Trial(kind, values, before, Scores.of(values, observed)) for kind, values in corrected.items()
        )
        return cls(observed, model, trials, sum(fitted.storms for fitted in own))

    @property
    def correlation(self) -> float:
        return float(np.corrcoef(self.model, self.observed)[0, 1])

    def disagreement(self, units: str) -> list[Finding]:
        for trial in self.trials:
            worse = trial.after.worse_than(trial.before, float(self.observed.mean()))
            is_far = trial.after.upper_quantile_error > _USUAL_MISS * np.quantile(self.observed, 0.95)
            if trial.kind == LEFT_OUT and worse and is_far:
                message = (
                    f"the other buoys' correction does worse than none there: the {worse} {units}. So the "
                    "bias is taken to vary from place to place, and its standard error is larger."
                )
                return [Finding("buoys_disagree", "caution", message)]
        return []


@dataclass(frozen=True, eq=False)
class BuoyOutcome:
    """What became of one buoy."""

    record: BuoyRecord
    fits: tuple[StationFit, ...]  # one, or a track's patches: those that are used, or else all
    is_used: bool
    validation: Validation | None
    findings: tuple[Finding, ...]

"""Fit a ready sample, and gather all that there is to say of it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from evcore.core.findings import Finding
from evcore.core.status import FAILED, MEANINGS, Status, flag_codes
from evcore.diagnostics.checks import Check, check_fit
from evcore.diagnostics.goodness_of_fit import POOR_FIT_LEVEL, fit_test
from evcore.diagnostics.outliers import without_outliers
from evcore.estimation.bayesian.fitted import BayesianFit
from evcore.estimation.compiled.fitted import CompiledFit
from evcore.estimation.compiled.fitting import fit_compiled
from evcore.estimation.compiled.trend import trend_test, trend_year
from evcore.estimation.fitted import Fit
from evcore.estimation.fitting import fit
from evcore.estimation.model import MIN_SAMPLES
from evcore.uncertainty.bootstrap import bootstrap_errors
from evcore.uncertainty.intervals import ReturnValues, interval_used, return_values
from tasks.common.wording import listed
from tasks.plotting.paper import plotted_periods
from tasks.runs.caveats import findings_entry
from tasks.runs.diagnosis import Outcome, diagnose, of_one_cell
from tasks.runs.stored import as_json
from tasks.sample.reading import ReadySample
from tasks.sample.settings import SampleSettings


@dataclass(frozen=True, eq=False)
class Answer:
    ready: ReadySample
    settings: SampleSettings
    fitted: Fit
    values: ReturnValues | None
    checks: list[Check]

    @classmethod
    def of(cls, ready: ReadySample, settings: SampleSettings) -> "Answer":
        model = settings.model
        fitted = fit(
            without_outliers(ready.sample, model) if settings.remove_outliers else ready.sample, model
        )
        model.resolve_interval(settings.interval, ready.sample.kind)
        if not fitted.ok[0]:
            reasons = listed(text for bit, text in MEANINGS.items() if fitted.status[0] & bit & FAILED)
            above = "" if settings.threshold is None else f" above {settings.threshold:g}"
            raise ValueError(
                f"{reasons}. It has {fitted.sample.counts[0]:,} values{above}, "
                f"and a fit needs {MIN_SAMPLES} that differ. "
                "Add values, lower any threshold, or try another distribution or estimator"
            )
        answer = cls(ready, settings, fitted, None, check_fit(fitted, ready.sample))
        return replace(answer, values=answer.at(settings.spec.return_periods)) if ready.has_rate else answer

    def at(self, periods: tuple[float, ...], *, recurrence: bool = False) -> ReturnValues:
        spec = self.settings.spec
        return return_values(
            self.fitted,
            periods,
            confidence=spec.confidence,
            interval=self.settings.interval,
            definition="recurrence" if recurrence else spec.definition,
            resamples=spec.resamples,
            seed=spec.seed,
        )

    @property
    def plotted_periods(self) -> tuple[float, ...]:
        return plotted_periods(self.fitted, self.settings.spec.return_periods)

    def facts(self) -> dict[str, Any]:
        """As `fit --json` prints them."""
        fitted, model, spec = self.fitted, self.settings.model, self.settings.spec
        p_value = float(fit_test(fitted)[0])
        status = int((self.values or fitted).status[0]) | (Status.POOR_FIT if p_value < POOR_FIT_LEVEL else 0)
        interval = interval_used(fitted, self.settings.interval)
        if fitted.is_regular[0]:
            errors = {name: error.item() for name, error in fitted.standard_errors.items()}
        else:
            errors = bootstrap_errors(fitted, spec.resamples, spec.seed)
        facts = {
            "distribution": model.distribution,
            "estimator": model.estimator,
            "formula": self._formula,
            "n_samples": int(fitted.sample.counts[0]),
            "threshold": self.settings.threshold,
            "values_per_year": float(fitted.per_year[0]) if self.ready.has_rate else None,
            "parameters": {name: value.item() for name, value in fitted.parameters.items()},
            "standard_errors": errors,
            "nll": float(fitted.nll[0]),
            "fit_p_value": p_value,
            **self._trend(),
            **self._tail(),
            "status": int(status),
            "flags": flag_codes(status),
            "confidence": spec.confidence,
            "interval": interval,
            "return_values": self._rows(),
            "checks": [{k: v for k, v in vars(check).items() if k != "warning"} for check in self.checks],
            "notes": list(self.ready.notes),
            **findings_entry(self._findings(status, interval)),
        }
        return {name: as_json(value) for name, value in facts.items()}

    def _findings(self, status: int, interval: str) -> list[Finding]:
        (row, *_), name = self._rows(), "The fit"
        results = {"return_value": [row["return_value"]], "status": status, **self._tail(), **self._trend()}
        outcome = Outcome(
            [name],
            of_one_cell([results], 0),
            row["return_period"],
            bootstrapped=[name] * (interval == "bootstrap"),
        )
        return [
            *self.ready.findings,
            *dict.fromkeys(check.warning for check in self.checks if check.warning),
            *(replace(each, methods=()) for each in diagnose(outcome)),
        ]

    @property
    def _formula(self) -> str:
        model = self.settings.model
        if model.is_bayesian:
            return f"F is {model.family.formula}; scale and shape are the ordinary storms' Weibull tail's"
        return f"F = {model.family.formula}, with z = (x - location) / scale"

    def _tail(self) -> dict[str, float]:
        if not isinstance(self.fitted, BayesianFit):
            return {}
        return {
            "second_population_probability": self.fitted.second_population_probability.item(),
            "bounded_tail_probability": self.fitted.bounded_probability.item(),
        }

    def _trend(self) -> dict[str, float]:
        model = self.fitted.model
        if model.trend == "none" or not isinstance(self.fitted, CompiledFit):
            return {}
        deviance, p_value = trend_test(self.fitted, fit_compiled(self.fitted.sample, model.stationary()))
        year = float(trend_year(self.fitted))
        return {"trend_year": year, "trend_deviance": deviance.item(), "trend_p_value": p_value.item()}

    def _rows(self) -> list[dict[str, float]]:
        periods, found = self.settings.spec.return_periods, self.values
        table = (
            np.vstack([found.value, found.lower, found.upper])
            if found
            else np.full((3, len(periods)), np.nan)
        )
        return [
            {"return_period": period, "return_value": value, "lower": lower, "upper": upper}
            for period, value, lower, upper in zip(periods, *table.tolist(), strict=True)
        ]

"""Fit a ready sample, and gather all that there is to say of it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from evcore.analysis.driver import Analysis, completed
from evcore.analysis.method import Method
from evcore.core.results import VALUE_AND_LIMITS
from evcore.core.status import FAILED, MEANINGS, Status, flag_codes
from evcore.core.wording import listed
from evcore.extremes.fitted import Fit
from evcore.extremes.intervals import bootstrap_errors, interval_used
from evcore.extremes.model import MIN_SAMPLES
from evcore.extremes.tail_checks import check_fit
from tasks.sample.reading import ReadySample, SampleSettings
from tasks.store.diagnosis import diagnose
from tasks.store.findings import findings_entry
from tasks.store.stored import as_json

_NAME = "The fit"
_TESTS = (
    "trend_year",
    "trend_deviance",
    "trend_p_value",
    "second_population_probability",
    "bounded_tail_probability",
)


@dataclass(frozen=True, eq=False)
class Answer:
    ready: ReadySample
    settings: SampleSettings
    method: Method
    fitted: Fit
    results: xr.Dataset

    @classmethod
    def of(cls, ready: ReadySample, settings: SampleSettings) -> "Answer":
        sample = ready.sample
        method = Method(
            sample=sample.kind,
            model=settings.model,
            interval=settings.interval,
            outliers="remove" if settings.remove_outliers else "report",
        )
        # The values of a whole series are not independent, so its highest are no test.
        highest = sample.values[:, :, 0] if settings.extremal_index is None else np.full((1, 1), np.nan)
        results, fits = Analysis({_NAME: method}, settings.spec).fit_sample(sample, -np.sort(-highest))
        if not (fitted := fits[_NAME]).ok[0]:
            reasons = listed(text for bit, text in MEANINGS.items() if fitted.status[0] & bit & FAILED)
            above = "" if settings.threshold is None else f" above {settings.threshold:g}"
            raise ValueError(
                f"{reasons}. It has {fitted.sample.counts[0]:,} values{above}, "
                f"and a fit needs {MIN_SAMPLES} that differ. "
                "Add values, lower any threshold, or try another distribution or estimator"
            )
        if sample.kind == "all":
            results["extremal_index"] = xr.full_like(results["fit_p_value"], settings.extremal_index)
        if not ready.has_rate:  # so no return values, nor their flags
            results = results.assign({name: np.nan * results[name] for name in VALUE_AND_LIMITS})
            results["status"] &= fitted.status[0] | Status.POOR_FIT
        return cls(ready, settings, method, fitted, completed(results))

    def facts(self) -> dict[str, Any]:
        """As `fit --json` prints them."""
        fitted, model, spec = self.fitted, self.settings.model, self.settings.spec
        own, checks = (
            self.results.isel({"method": 0, "cell": 0}, drop=True),
            check_fit(fitted, self.ready.sample),
        )
        values = (
            own[list(VALUE_AND_LIMITS)].to_dataframe().set_axis(["return_value", "lower", "upper"], axis=1)
        )
        if fitted.is_regular[0]:
            errors = {name: error.item() for name, error in fitted.standard_errors.items()}
        else:
            errors = bootstrap_errors(fitted, spec.resamples, spec.seed)
        findings = [
            *self.ready.findings,
            *dict.fromkeys(check.warning for check in checks if check.warning),
            *(replace(each, methods=()) for each in diagnose(self.results, [_NAME], spec.return_periods[-1])),
        ]
        facts = {
            "distribution": model.distribution,
            "estimator": model.estimator,
            "formula": self._formula,
            "n_samples": own["n_samples"].item(),
            "threshold": self.settings.threshold,
            "values_per_year": float(fitted.per_year[0]) if self.ready.has_rate else None,
            "parameters": {name: value.item() for name, value in fitted.parameters.items()},
            "standard_errors": errors,
            "nll": float(fitted.nll[0]),
            **{name: own[name].item() for name in ("fit_p_value", *_TESTS, "status") if name in own},
            "flags": flag_codes(own["status"].item()),
            "confidence": spec.confidence,
            "interval": interval_used(fitted, self.settings.interval),
            "return_values": values.reset_index().to_dict("records"),
            "checks": [vars(check) | {"warning": bool(check.warning)} for check in checks],
            "notes": list(self.ready.notes),
            **findings_entry(findings),
        }
        return {name: as_json(value) for name, value in facts.items()}

    @property
    def _formula(self) -> str:
        model = self.settings.model
        if model.is_bayesian:
            return f"F is {model.family.formula}; scale and shape are the ordinary storms' Weibull tail's"
        return f"F = {model.family.formula}, with z = (x - location) / scale"

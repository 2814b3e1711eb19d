"""The results for a set of records, as tables and in words."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from evcore.core.errors import InputError
from evcore.core.findings import Finding, messages
from evcore.core.wording import counted, listed
from evcore.short_term import Analysis, Maximum, RecordOptions, analyse_records
from tasks.common.paths import named_places
from tasks.io.writers.spreadsheets import joined
from tasks.record.reading import Signal
from tasks.store.findings import merged
from tasks.store.stored import Row

QUANTILES = (10, 50, 90, 95, 99)
PEAK_PERCENTS = (3, 1, 0.1)
_CHANCES_APART = 10  # as a factor
_ENDS_SHORT = Finding(
    "level_beyond_fit", "caution", "its fit ends short of the level, which does not make that impossible"
)


@dataclass(frozen=True, eq=False)
class RecordStudy:
    """The short-term extremes of a set of record files, as `study_records` gives them.

    Attributes
    ----------
    signal : Signal
        The records as they were read, a seed for each file.
    analysis : evcore.short_term.Analysis
        Every method's distribution of the maximum.
    level : float or None
        The level whose probability was asked for, in the signal's unit.
    extremes : list of dict
        A row for each method: ``method``; ``most_probable_maximum``, ``expected_maximum`` and
        ``quantile_10``, ``_50``, ``_90``, ``_95`` and ``_99`` in the signal's unit; the
        ``exceedance_probability`` of `level`, NaN without one; and any ``warning``.
    notes : list of str
        The records' length and moments, in words.
    findings : tuple of Finding
        On the files, the records, the level and the methods, in that order.
    """

    signal: Signal
    analysis: Analysis
    level: float | None

    @classmethod
    def of(cls, signal: Signal, options: RecordOptions, level: float | None) -> "RecordStudy":
        try:
            return cls(signal, analyse_records(signal.records, options), level)
        except ValueError as error:
            raise InputError(f"{listed((seed.path for seed in signal.seeds), 1)}: {error}.") from None

    @property
    def title(self) -> str:
        seconds = self.analysis.duration
        duration = f"{seconds / 3600:.3g} h" if seconds >= 1800 else f"{seconds:.4g} s"
        return f"the {'minimum' if self.analysis.options.minima else 'maximum'} in {duration}"

    @cached_property
    def extremes(self) -> list[Row]:
        """The rows of extremes.csv."""
        return [self._extreme(maximum) for maximum in self.analysis.maxima.values()]

    def _extreme(self, maximum: Maximum) -> Row:
        chance = np.nan if self.level is None else maximum.probability_of_passing(self.level)
        quantiles = maximum.quantile(np.array(QUANTILES) / 100).tolist()
        return {
            "method": maximum.method,
            "most_probable_maximum": maximum.most_probable,
            "expected_maximum": maximum.expected,
            **{f"quantile_{percent}": value for percent, value in zip(QUANTILES, quantiles, strict=True)},
            "exceedance_probability": chance,
            "warning": "; ".join(messages(_method_findings(maximum, chance))),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        sign, maxima = self.analysis.options.sign, self.analysis.maxima
        tables = {
            "extremes": pd.DataFrame(self.extremes),
            "peak_fits": self._peak_fits(),
            "parameters": pd.DataFrame(
                [
                    (name, *parameter)
                    for name, each in maxima.items()
                    for parameter in each.parameters.items()
                ],
                columns=["method", "parameter", "value"],
            ),
            "acer": joined(
                pd.DataFrame(
                    {
                        "order": order,
                        "level": sign * each.levels,
                        "rate": each.rate,
                        "lower": each.band[0],
                        "upper": each.band[1],
                    }
                )
                for order, each in self.analysis.rates.items()
            ),
            "records": pd.DataFrame(
                {"file": seed.path.name, "seconds": seed.values.size * seed.step, "step": seed.step}
                | {"mean": seed.values.mean(), "deviation": seed.values.std()}
                | {"minimum": seed.values.min(), "maximum": seed.values.max()}
                for seed in self.signal.seeds
            ),
        }
        return {name: table for name, table in tables.items() if not table.empty}

    def _peak_fits(self) -> pd.DataFrame:
        sign, shares = self.analysis.options.sign, np.array(PEAK_PERCENTS) / 100
        names = [f"exceeded_{percent:g}_percent" for percent in PEAK_PERCENTS]
        return pd.DataFrame(
            {"method": name, "distribution": fit.distribution, "estimator": fit.estimator}
            | {
                "threshold": sign * fit.threshold,
                "n_peaks": fit.fitted_peaks.size,
                "r2": fit.r2,
                "sse": fit.sse,
            }
            | dict(zip(names, sign * fit.exceeded_with(shares), strict=True))
            for name, fit in self.analysis.fits.items()
        )

    @property
    def notes(self) -> list[str]:
        """The records' number, length, peaks and moments, in words."""
        analysis, records, first = self.analysis, self.analysis.records, self.signal.seeds[0]
        sign = analysis.options.sign
        return [
            f"{counted(len(self.signal.seeds), 'record')}, {records.seconds:,.0f} s in all by column "
            f"{first.time_name!r}, with {counted(analysis.peaks.size, 'peak')}.",
            f"Mean {sign * records.mean:.5g}, deviation {records.deviation:.4g}, skewness "
            f"{sign * records.skewness:z.2f}, kurtosis {records.kurtosis:.2f}.",
        ]

    @property
    def findings(self) -> tuple[Finding, ...]:
        """On the files, the records, the level and the methods, in that order."""
        seeds = self.signal.seeds
        found = [*(finding for seed in seeds for finding in seed.findings), *self.analysis.findings]
        found += [*self._check_level(), *self._check_methods()]
        return merged(found, named_places([seed.path for seed in seeds]))

    def _check_level(self) -> Iterator[Finding]:
        chances = [row["exceedance_probability"] for row in self.extremes if not row["warning"]]
        if chances and max(chances) > _CHANCES_APART * min(chances):
            yield Finding(
                "level_too_rare",
                "caution",
                f"The methods' probabilities of passing {self.level:g} run from {min(chances):.1g} to "
                f"{max(chances):.1g}. The records cannot settle so rare a level.",
            )

    def _check_methods(self) -> Iterator[Finding]:
        """One for each method that has any: it tells all the causes, under the code of the first."""
        for maximum, row in zip(self.analysis.maxima.values(), self.extremes, strict=True):
            if own := _method_findings(maximum, row["exceedance_probability"]):
                message = f"{maximum.method}: {row['warning']}."
                yield replace(own[0], message=message, methods=(maximum.method,))


def _method_findings(maximum: Maximum, chance: float) -> tuple[Finding, ...]:
    return (*maximum.findings, _ENDS_SHORT) if chance == 0 else maximum.findings

"""What a reader must know of a run's return values."""

from collections.abc import Iterator

import numpy as np

from evcore.core.findings import Finding
from evcore.core.status import MEANINGS, Status, has
from evcore.diagnostics.false_discovery import FALSE_DISCOVERY_RATE, adjusted_p_values
from evcore.diagnostics.sanity import IMPLAUSIBLE_LEVEL, is_sound, sound_spread
from evcore.estimation.bayesian.fitted import LIKELY
from tasks.common.wording import counted
from tasks.configuration import Config
from tasks.handover.field_names import DOUBTFUL, NO_FIT, grid_models
from tasks.handover.fields import Fields
from tasks.publishing.headline import headline_index
from tasks.runs.caveats import (
    CLEAR_PROBABILITY,
    OF_THE_CHECKS,
    cyclone_advice,
    methods_named,
    status_finding,
)

_CHANCE_SHARE = 0.02  # of the cells of an ordinary sea, that may fail a test together


def grid_findings(fields: Fields, config: Config) -> list[Finding]:
    method, period = headline_index(fields, config)
    wanted, used = (config.methods[number].name for number in (config.headline_order[0], method))
    findings = [*_second_population(fields, method, used), *_sanity(fields, config, method, period)]
    if used != wanted:
        message = f"{wanted} has no value, so the map shows {used}."
        findings.append(Finding("headline_replaced", "caution", message, methods=(wanted, used)))
    findings += _status_findings(fields, config)
    for i, settings in enumerate(config.methods):
        if settings.trend != "none":
            adjusted = fields.read("trend_q_value", i)
            if by_chance := int((adjusted > FALSE_DISCOVERY_RATE).sum()):
                findings.append(
                    Finding(
                        "trend_not_significant",
                        "caution",
                        f"{settings.name}: the trend is not significant in {by_chance:,} of "
                        f"{counted(int(np.isfinite(adjusted).sum()), 'cell')}, but their values follow it "
                        "too.",
                        methods=(settings.name,),
                        cells=by_chance,
                    )
                )

    values = fields.read("return_value", method, period)
    if "contour_status" in fields:
        joint = fields.read("contour_status", 0)[np.isfinite(values)]
        model = tuple(grid_models(config.contours)[:1])
        if cells := int((joint == NO_FIT).sum()):
            message = f"The joint model could not be fitted in {counted(cells, 'cell')}: see contour_status."
            findings.append(
                Finding(
                    "fit_failed", "caution", message, methods=model, cells=cells, bears_on="other_results"
                )
            )
        if cells := int((joint == DOUBTFUL).sum()):
            message = (
                f"The joint model fits poorly, or rests on little, in {counted(cells, 'cell')}: "
                "see contour_status."
            )
            findings.append(Finding("doubtful_joint_fit", "caution", message, methods=model, cells=cells))
    return findings


def _second_population(fields: Fields, method: int, name: str) -> Iterator[Finding]:
    """Whichever method sees it, for it bears most on a headline that cannot."""
    if "second_population_probability" not in fields:
        return
    probability = np.fmax.reduce(fields.read("second_population_probability"), axis=0)
    with_value = int(np.isfinite(probability).sum())
    if cells := int((probability > LIKELY).sum()):
        is_clear = cells > _CHANCE_SHARE * with_value and np.nanmax(probability) > CLEAR_PROBABILITY
        allowed_for = np.isfinite(fields.read("second_population_probability", method)).any()
        yield Finding(
            "second_population",
            "serious" if is_clear else "caution",
            f"A second, rarer population of storms, such as tropical cyclones, is likely in {cells:,} of "
            f"{counted(with_value, 'cell')}: see second_population_probability. "
            + cyclone_advice(name, allowed_for=bool(allowed_for)),
            cells=cells,
        )


def _sanity(fields: Fields, config: Config, method: int, period: int) -> Iterator[Finding]:
    name, p_values = config.methods[method].name, fields.read("highest_storms_p_value")
    cells = int((p_values[method] < IMPLAUSIBLE_LEVEL).sum())
    # Among many cells some fail by chance, so it takes more of them, or one beyond doubt.
    if cells > _CHANCE_SHARE * np.isfinite(p_values[method]).sum() or (
        cells and (adjusted_p_values(p_values[method]) < IMPLAUSIBLE_LEVEL).any()
    ):
        yield Finding(
            "highest_storms_implausible",
            "serious",
            f"{name}: the record's highest storms are implausible under the fit in "
            f"{counted(cells, 'cell')}, so its values may be too low. Check those storms: see "
            "highest_storms_p_value and highest_storm_time.",
            methods=(name,),
            cells=cells,
        )
    values = np.stack([fields.read("return_value", i, period) for i in range(len(config.methods))])
    spread = sound_spread(values, is_sound(values, fields.read("status"), p_values))
    lower, upper = (fields.read(f"return_value_{end}", method, period) for end in ("lower", "upper"))
    if cells := int((spread > upper - lower).sum()):
        yield Finding(
            "methods_disagree",
            "serious",
            f"The sound methods' {config.return_periods[period]:g}-year values differ by more than the "
            f"interval of {name} in {counted(cells, 'cell')}. Compare their maps before relying on it.",
            cells=cells,
            bears_on="every_method",
        )


def _status_findings(fields: Fields, config: Config) -> Iterator[Finding]:
    status = fields.read("status")
    status = status[:, ~has(status, Status.NO_DATA).all(axis=0)]
    for bit in ~(OF_THE_CHECKS | Status.NO_DATA):
        flagged = has(status, bit) & ~has(status, Status.NO_DATA)
        counts = {each.name: n for each, n in zip(config.methods, flagged.sum(axis=1), strict=True) if n}
        if counts:
            *others, last = (f"{n:,}" for n in counts.values())
            numbers = f"{', '.join(others)} and {last}" if set(others) - {last} else last
            share = f" in {numbers} of {status.shape[1]:,} cells" * (status.shape[1] > 1)
            subject = ", ".join(counts) if " and " in numbers else methods_named(list(counts), len(status))
            message = f"{subject}: {MEANINGS[bit]}{share}."
            yield status_finding(bit, message, methods=tuple(counts), cells=int(flagged.any(axis=0).sum()))

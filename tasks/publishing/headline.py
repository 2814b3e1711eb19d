"""What a reader must know of a run: the headline value, and the findings."""

import numpy as np

from evcore.core.findings import Finding
from evcore.core.status import Status, describe_flags, has
from evcore.estimation.compiled.trend import FALSE_DISCOVERY_RATE
from tasks.common.wording import counted, listed
from tasks.configuration import Config
from tasks.formats.quantities import WIND_SPEED
from tasks.handover.fields import DOUBTFUL, NO_FIT, Fields, grid_models
from tasks.hindcast.catalogue import Hindcast
from tasks.runs.caveats import DISAGREEMENT, bias_note, status_finding
from tasks.runs.results import Headline


def headline_index(fields: Fields, config: Config) -> tuple[int, int]:
    """The first method and the headline's return period, or the first that has any value."""
    wanted = config.return_periods.index(config.headline_period)
    periods = [wanted, *reversed(range(len(config.return_periods)))]
    choices = ((method, period) for period in periods for method in range(len(config.methods)))
    return next(index for index in choices if np.isfinite(fields.read("return_value", *index)).any())


def find_headline(fields: Fields, config: Config, hindcast: Hindcast) -> Headline:
    method, period = headline_index(fields, config)
    values, settings = fields.read("return_value", method, period), config.methods[method]
    notes = [bias_note(settings.seasonality, settings.distribution)]
    if settings.trend != "none":
        notes.append(f"The values are for the climate of {fields.trend_year(method):g}.")
    if hindcast.quantity == WIND_SPEED:  # a wind at 100 m is easily taken for one at 10 m
        notes.append(f"The wind has the height and averaging time of {listed(hindcast.source_variables)}.")
    return Headline(
        method=settings.name,
        return_period=config.return_periods[period],
        quantity=hindcast.quantity.label,
        units=hindcast.quantity.units,
        lowest=float(np.nanmin(values)),
        highest=float(np.nanmax(values)),
        cells_with_value=int(np.isfinite(values).sum()),
        cells_with_data=int((fields.read("years_observed") > 0).sum()),
        note=" ".join(filter(None, notes)),
    )


def grid_findings(fields: Fields, config: Config) -> list[Finding]:
    method, period = headline_index(fields, config)
    findings = []
    if method:
        findings.append(
            Finding(
                "headline_replaced",
                "caution",
                f"{config.methods[0].name} has no value, so the map shows {config.methods[method].name}.",
                methods=(config.methods[0].name, config.methods[method].name),
            )
        )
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
            findings.append(Finding("fit_failed", "caution", message, methods=model, cells=cells))
        if cells := int((joint == DOUBTFUL).sum()):
            message = (
                f"The joint model fits poorly, or rests on little, in {counted(cells, 'cell')}: "
                "see contour_status."
            )
            findings.append(Finding("doubtful_joint_fit", "caution", message, methods=model, cells=cells))
    years = f"{config.return_periods[period]:g}-year value"
    if apart := int((fields.read("method_spread", period) > DISAGREEMENT * np.abs(values)).sum()):
        findings.append(
            Finding(
                "methods_disagree",
                "caution",
                f"The methods' {years}s differ by over {DISAGREEMENT:.0%} in {counted(apart, 'cell')}.",
                cells=apart,
            )
        )
    return findings


def _status_findings(fields: Fields, config: Config) -> list[Finding]:
    """Methods share a finding where they have a bit in as many cells."""
    methods: dict[tuple[Status, int, str], list[str]] = {}
    for i, settings in enumerate(config.methods):
        status = fields.read("status", i)
        status = status[~has(status, Status.NO_DATA)]
        for bit in Status:
            for line in describe_flags(status & int(bit)):
                methods.setdefault((bit, int(has(status, bit).sum()), line), []).append(settings.name)
    return [
        status_finding(bit, f"{line}.", methods=tuple(names), cells=cells).about(
            "All methods" if len(names) == len(config.methods) > 1 else listed(names)
        )
        for (bit, cells, line), names in methods.items()
    ]

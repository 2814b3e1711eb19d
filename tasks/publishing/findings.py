"""What a reader must know of a run's return values and contours."""

import numpy as np

from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from evcore.core.results import RESULTS
from tasks.common.wording import counted
from tasks.configuration import Config
from tasks.handover.field_names import DOUBTFUL, NO_FIT, grid_models
from tasks.handover.fields import Fields
from tasks.publishing.headline import headline_index
from tasks.runs.diagnosis import DIAGNOSED, Outcome, diagnose


def grid_findings(fields: Fields, config: Config) -> list[Finding]:
    headline, period = headline_index(fields, config)
    methods = {each.name: each.method for each in config.methods}

    def read(name: str) -> Floats:
        within = (period,) if RESULTS[name].dimensions else ()
        return np.stack([fields.read(name, number, *within) for number in range(len(methods))])

    outcome = Outcome(
        list(methods),
        {name: read(name) for name in DIAGNOSED if name in fields},
        config.return_periods[period],
        headline,
        config.headline_order[0],
        bootstrapped=[
            name
            for name, each in methods.items()
            if each.model.resolve_interval(each.interval, each.sample) == "bootstrap"
        ],
    )
    findings, values = diagnose(outcome), outcome["return_value"][headline]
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

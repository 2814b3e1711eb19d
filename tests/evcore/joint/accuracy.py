"""`python -m tests.evcore.joint.accuracy DATA` prints the figures of docs/validation.md.

DATA is the folder of real data, with `point` and `reference` in it.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from evcore.joint import check_contour, contour, fit_joint
from tests.evcore.joint.climates import largest_error
from tests.evcore.joint.conftest import read_record
from tests.evcore.joint.test_fitting import CLIMATES, simulated
from tests.evcore.joint.test_reference import MODELS, fixed_contour

STATES_A_YEAR = 2922


def apart(found, known):
    return f"{np.abs(np.divide(found, known) - 1).max():.1e}"


def references(data):
    entries = json.loads((data / "reference/contours.json").read_text())
    answers = {entry["id"]: entry["values"] for entry in entries}
    known = answers["fixed.vanem2012"]
    hs, tz = fixed_contour(known).points.values()
    print("fixed: Hs", apart(hs, known["hs"]), "Tz", apart(tz, known["tz"]))
    fitted_on, counted_on = (read_record(data / "point", name) for name in ("A", "Ar"))
    for model, name in MODELS.items():
        fit = fit_joint(fitted_on, model)
        for years in (1, 20):
            line, known = contour(fit, years, state_hours=1), answers[f"A.{name}.contour{years}"]
            hs, tz = line.points.values()
            print(
                f"{model}, {years} years: top {hs[0]:.2f}, Hs {apart(hs[0], known['max_hs'])},",
                f"Tz {apart([tz[0], tz.max()], [known['tz_at_max_hs'], known['max_tz']])},",
                f"outside {check_contour(line, fit, counted_on).outside} for {known['outside_retained']}",
            )
        if (path := data / f"reference/A_{name}_20yr.csv").exists():
            table = pd.read_csv(path)
            print(f"  all points: Hs {apart(hs, table.hs)}, Tz {apart(tz, table.tz)}")


def convergence(model):
    def error(years, seed):
        line = contour(fit_joint(simulated(model, years * STATES_A_YEAR, seed), model), 50, state_hours=3)
        return largest_error(line.points.values(), CLIMATES[model].contour(line.beta))

    errors = [100 * np.mean([error(years, seed) for seed in range(10)]) for years in (1, 10, 100)]
    fit, fresh = fit_joint(simulated(model, 100 * STATES_A_YEAR, 0), model), simulated(model, 292_200, 99)
    checks = [check_contour(contour(fit, years, state_hours=3), fit, fresh) for years in (1, 50)]
    counts = [f"{check.outside} for {check.expected:.1f}" for check in checks]
    print(f"{model}: % from 1, 10 and 100 years {np.round(errors, 1)}; outside at 1 and 50 years {counts}")


if __name__ == "__main__":
    references(Path(sys.argv[1]))
    for each in CLIMATES:
        convergence(each)

"""The checks of Castillo and Sarabia (1994) on one cell's sample and fit, with their findings in words."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import singledispatch

import numpy as np

from evcore.core.findings import Finding
from evcore.core.status import Status, has
from evcore.diagnostics.attraction import Attraction, domain_of_attraction
from evcore.diagnostics.outliers import can_test, find_outliers
from evcore.diagnostics.probability_paper import paper_points
from evcore.estimation.fitted import Fit
from evcore.sampling.sample import Sample

_DOMAINS = {
    "weibull": "The tail is bounded (the Weibull domain).",
    "gumbel": "The Gumbel domain is not rejected.",
    "frechet": "The tail is heavy (the Fréchet domain), or holds an outlier.",
    "unknown": "Too few distinct values to tell.",
}
_OUTSIDE_THE_DOMAIN = {"maximal-weibull": ("frechet",), "gev": (), "gpd": (), "bayes": ()}


@dataclass(frozen=True)
class Check:
    check: str
    finding: str  # in words, whether or not anything is wrong
    statistic: float = np.nan
    p_value: float = np.nan
    warning: Finding | None = None  # with those words, if something is


def check_fit(fitted: Fit, whole: Sample) -> list[Check]:
    """`whole` is the fit's sample before any outliers were removed."""
    if not fitted.ok[0]:
        return []
    checks = []
    if fitted.model.seasonality == "none" and fitted.sample.kind != "all":
        found = domain_of_attraction(paper_points(fitted)[0], maxima=fitted.sample.kind != "storms")
        checks += [_domain(each, fitted) for each in found]
    checks += [
        Check("weibull shape", each.message, fitted.shape.item(), warning=each)
        for each in shape_findings(fitted)
    ]
    if can_test(whole, fitted.model):
        checks += _outliers(fitted, whole)
    return checks


def _domain(found: Attraction, fitted: Fit) -> Check:
    finding = _DOMAINS[found.domain]
    against = found.domain in _OUTSIDE_THE_DOMAIN.get(fitted.model.distribution, ("weibull", "frechet"))
    if against:
        finding += (
            f" {fitted.model.family.title} fits then run {'high' if found.domain == 'weibull' else 'low'}."
        )
    # Running high is on the safe side.
    warning = Finding("heavy_tail", "caution", finding) if against and found.domain == "frechet" else None
    return Check(found.check, finding, found.statistic, found.p_value, warning)


def _outliers(fitted: Fit, whole: Sample) -> list[Check]:
    found = find_outliers(whole, fitted.model)
    removed = bool(has(fitted.status, Status.OUTLIERS_REMOVED)[0])
    fate = "It is removed." if removed else "It is kept: the highest storm is usually real."
    checks = []
    for value, limit in zip(found.values[0].tolist(), found.limits[0].tolist(), strict=True):
        finding = f"{value:.4g} lies above {limit:.4g}, the limit of a fit without it. {fate}"
        warning = Finding("outliers_removed", "caution", finding) if removed else None
        checks.append(Check("outlier", finding, value, warning=warning))
    return checks or [Check("outlier", "None found.")]


@singledispatch
def shape_findings(fitted: Fit) -> Iterable[Finding]:
    """What a kind of fit has to say of its own shape."""
    return ()

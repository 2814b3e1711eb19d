"""The findings that follow from return values and their tests, for a grid, a site and a fit alike."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcore.core.arrays import Bools, Floats
from evcore.core.findings import Finding, Severity
from evcore.core.status import MEANINGS, Status, flag_codes, has
from evcore.diagnostics.false_discovery import FALSE_DISCOVERY_RATE, adjusted_p_values
from evcore.diagnostics.sanity import IMPLAUSIBLE_LEVEL, is_sound, sound_spread
from evcore.estimation.bayesian.fitted import LIKELY
from tasks.common.wording import counted, listed

DIAGNOSED = (
    "return_value",
    "return_value_lower",
    "return_value_upper",
    "status",
    "highest_storms_p_value",
    "second_population_probability",
    "bounded_tail_probability",
    "trend_q_value",
)
OF_THE_CHECKS = Status.SPIKES | Status.DAMAGED_RECORD  # whose findings say more than the bit can

_CLEAR_PROBABILITY = 0.9
_CHANCE_SHARE = 0.02  # of the cells of an ordinary sea, that may fail a test together
_STATUS_SEVERITY: dict[Status, Severity] = {
    Status.NO_DATA: "note",
    Status.TOO_FEW_SAMPLES: "caution",
    Status.NOT_CONVERGED: "caution",
    Status.SHAPE_AT_BOUND: "caution",
    Status.POOR_FIT: "caution",  # chance alone sets it in 1 % of cells
    Status.SHORT_RECORD: "caution",
    Status.MISSING_SEASON: "serious",
    Status.UNEVEN_SEASONS: "caution",
    Status.HIGH_BLOCK_DROPPED: "caution",
    Status.NO_INTERVAL: "caution",
    Status.CONSTANT_VALUES: "caution",
    Status.IMPLAUSIBLE_VALUES: "caution",
    Status.BELOW_THRESHOLD: "note",
    Status.DOUBTFUL_CORRECTION: "serious",
    Status.SHAPE_NOT_SHARED: "note",
    Status.SHARED_SHAPE_REJECTED: "caution",
    Status.OUTSIDE_SUPPORT: "serious",
    Status.OUTLIERS_REMOVED: "caution",
    Status.TREND_EXTRAPOLATED: "caution",
    Status.SPIKES: "serious",
    Status.DAMAGED_RECORD: "serious",
}
_ADVICE = {
    Status.MISSING_SEASON: " The values are too low if those months are rough: add data for them.",
    Status.DOUBTFUL_CORRECTION: " Settle those buoys' findings, or take them out of the configuration.",
    Status.OUTSIDE_SUPPORT: " Check those values, or choose another estimator.",
}


@dataclass(frozen=True, eq=False)
class Outcome:
    """What the methods gave at the headline's return period. A site or a fit is a grid of one cell."""

    methods: Sequence[str]
    results: Mapping[str, NDArray[Any]]  # those of DIAGNOSED that there are, as (method, cell)
    return_period: float
    headline: int = 0
    wanted: int = 0  # as the headline, if it had a value
    bootstrapped: Sequence[str] = ()
    of_all_values: Sequence[str] = ()
    highest_storm: str = ""  # in words, where the series is at hand
    rare_storms: str = ""

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.results.get(name, np.broadcast_to(np.nan, self.results["status"].shape))

    @cached_property
    def n_cells(self) -> int:
        """With data."""
        return int((~has(self["status"], Status.NO_DATA)).any(axis=0).sum())

    def count(self, cells: Bools) -> int | None:
        return int(cells.sum()) if cells.size > 1 else None

    def share(self, cells: Bools) -> str:
        return f" in {cells.sum():,} of {counted(self.n_cells, 'cell')}" if self.n_cells > 1 else ""


def diagnose(outcome: Outcome) -> list[Finding]:
    """The headline's first."""
    tests = (_replaced_headline, _second_population, _bounded_tail, _highest_storms, _disagreement)
    return [finding for test in (*tests, _status, _choice_of_method) for finding in test(outcome)]


def status_finding(bit: Status, message: str, **where: Any) -> Finding:
    (code,) = flag_codes(bit)
    return Finding(code, _STATUS_SEVERITY[bit], message + _ADVICE.get(bit, ""), **where)


def _beyond_chance(failed: Bools, tested: Floats) -> bool:
    return bool(failed.sum() > _CHANCE_SHARE * np.isfinite(tested).sum())


def _replaced_headline(outcome: Outcome) -> Iterator[Finding]:
    wanted, used = outcome.methods[outcome.wanted], outcome.methods[outcome.headline]
    if used != wanted:
        message = f"{wanted} has no value, so {used} is the headline."
        yield Finding("headline_replaced", "caution", message, methods=(wanted, used))


def _second_population(outcome: Outcome) -> Iterator[Finding]:
    """Whichever method sees it, for it bears most on a headline that cannot."""
    by_method = outcome["second_population_probability"]
    probability = np.fmax.reduce(by_method, axis=0)
    if not (likely := probability > LIKELY).any():
        return
    highest, name = np.nanmax(probability), outcome.methods[outcome.headline]
    if outcome.n_cells > 1:
        how_likely = f"is likely{outcome.share(likely)}: see second_population_probability"
    else:
        how_likely = f"has a probability of {100 * highest:.0f} %"
        how_likely += f": {outcome.rare_storms}" if outcome.rare_storms else ""
    allows = np.isfinite(by_method[outcome.headline]).any()
    allowance = "allows for it, but from few storms" if allows else "does not allow for it, and runs low"
    yield Finding(
        "second_population",
        "serious" if _beyond_chance(likely, probability) and highest > _CLEAR_PROBABILITY else "caution",
        f"A second, rarer population of storms, such as tropical cyclones, {how_likely}. "
        f"{name} {allowance}: a design there calls for a cyclone study.",
        cells=outcome.count(likely),
    )


def _bounded_tail(outcome: Outcome) -> Iterator[Finding]:
    for name, probability in zip(outcome.methods, outcome["bounded_tail_probability"], strict=True):
        if _beyond_chance(bounded := probability > _CLEAR_PROBABILITY, probability):
            yield Finding(
                "bounded_tail",
                "caution",
                f"{name}: the storms press against a limit{outcome.share(bounded)}, as in shallow water. "
                "If the limit is a sensor's or a file's, the values are too low.",
                methods=(name,),
                cells=outcome.count(bounded),
            )


def _highest_storms(outcome: Outcome) -> Iterator[Finding]:
    name, p_values = outcome.methods[outcome.headline], outcome["highest_storms_p_value"][outcome.headline]
    failed = p_values < IMPLAUSIBLE_LEVEL
    # Among many cells some fail by chance, so it takes more of them, or one beyond doubt.
    if _beyond_chance(failed, p_values) or (
        failed.any() and (adjusted_p_values(p_values) < IMPLAUSIBLE_LEVEL).any()
    ):
        which = f", up to {outcome.highest_storm}," if outcome.highest_storm else ""
        where = "" if which else ": see highest_storms_p_value and highest_storm_time"
        yield Finding(
            "highest_storms_implausible",
            "serious",
            f"{name}: the record's highest storms{which} are implausible under the fit"
            f"{outcome.share(failed)}, so its values may be too low. Check those storms{where}.",
            methods=(name,),
            cells=outcome.count(failed),
        )


def _disagreement(outcome: Outcome) -> Iterator[Finding]:
    values, names = outcome["return_value"], outcome.methods
    sound = is_sound(values, outcome["status"], outcome["highest_storms_p_value"])
    width = (outcome["return_value_upper"] - outcome["return_value_lower"])[outcome.headline]
    if not (apart := sound_spread(values, sound) > width).any():
        return
    farthest: tuple[str, ...] = ()
    if outcome.n_cells > 1:
        how = f"{outcome.share(apart)}. Compare them"
    else:
        kept = np.where(sound, values, np.nan)[:, apart.argmax()]
        low, high = int(np.nanargmin(kept)), int(np.nanargmax(kept))
        farthest = names[low], names[high]
        how = f": from {kept[low]:.3g} by {names[low]} to {kept[high]:.3g} by {names[high]}. "
        how += "Compare their return levels"
    yield Finding(
        "methods_disagree",
        "serious",
        f"The sound methods' {outcome.return_period:g}-year values differ by more than the interval of "
        f"{names[outcome.headline]}{how} before relying on it.",
        bears_on="every_method",
        methods=farthest,
        cells=outcome.count(apart),
    )


def _status(outcome: Outcome) -> Iterator[Finding]:
    status = outcome["status"]
    is_land = has(status, Status.NO_DATA) & (status.shape[1] > 1)
    for bit in ~OF_THE_CHECKS:
        flagged = has(status, bit) & ~is_land
        counts = {name: n for name, n in zip(outcome.methods, flagged.sum(axis=1), strict=True) if n}
        if not counts:
            continue
        *others, last = (f"{n:,}" for n in counts.values())
        numbers = f"{', '.join(others)} and {last}" if set(others) - {last} else last
        share = f" in {numbers} of {outcome.n_cells:,} cells" * (outcome.n_cells > 1)
        if " and " in numbers:
            subject = ", ".join(counts)
        else:
            subject = "All methods" if len(counts) == len(status) > 1 else listed(counts)
        message = f"{subject}: {MEANINGS[bit]}{share}."
        yield status_finding(bit, message, methods=tuple(counts), cells=outcome.count(flagged.any(axis=0)))


def _choice_of_method(outcome: Outcome) -> Iterator[Finding]:
    for name, rates in zip(outcome.methods, outcome["trend_q_value"], strict=True):
        if (by_chance := rates > FALSE_DISCOVERY_RATE).any():
            yield Finding(
                "trend_not_significant",
                "caution",
                f"{name}: the trend is not significant{outcome.share(by_chance)}, but the values follow it.",
                methods=(name,),
                cells=outcome.count(by_chance),
            )
    with_value = set(compress(outcome.methods, np.isfinite(outcome["return_value"]).any(axis=1)))
    if names := tuple(name for name in outcome.bootstrapped if name in with_value):
        message = (
            f"{listed(names)}: the bootstrap's intervals run narrow: on 40 years, those of 95 % often hold "
            "only 80 to 90 %."
        )
        yield Finding("narrow_interval", "caution", message, methods=names)
    if names := tuple(name for name in outcome.of_all_values if name in with_value):
        message = (
            f"{listed(names)}: a fit to all values follows the calm ones, and often misses the storms. "
            "Go by a method on storms or maxima."
        )
        yield Finding("fit_to_all_values", "serious", message, methods=names)


def of_one_cell(by_method: Sequence[Mapping[str, Any]], period: int) -> dict[str, NDArray[Any]]:
    """An `Outcome`'s results from each method's own. A lone test's false-discovery rate is its p-value."""
    own = [{**each, "trend_q_value": each.get("trend_p_value", np.nan)} for each in by_method]
    results = {name: np.array([each.get(name, np.nan) for each in own]) for name in DIAGNOSED}
    return {name: each[:, [period]] if each.ndim > 1 else each[:, None] for name, each in results.items()}

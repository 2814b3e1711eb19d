"""Quality control of one station's files, with a count for each rule."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from evcore.core.arrays import Floats
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.quantities import (
    DIRECTION,
    QUANTITIES,
    Quantity,
    Tolerance,
    spoken,
)
from evcore.core.sphere import chord_to_km, unit_vectors
from evcore.core.wording import counted, listed, suggestion
from evcore.quality import quality_control as quality
from evcore.quality.quality_control import interpolated
from tasks.observations.duplicates import merge_duplicates
from tasks.observations.places import SAME_PLACE_KM, find_place, tidy_positions
from tasks.observations.series import FURTHER, POSITION, FileSeries, Series, column_of
from tasks.observations.stations import name_files, paths_of

RULES = ("flags", "range", "position", "duplicates", "interpolated", "stuck", "spikes")  # in their order
_AGAINST_THE_HINDCAST = ("clock", "agreement")  # the checks of a run's buoys

_MAX_TOO_HIGH = 0.2
_MAX_IN_CONFLICT = 1 / 3
_MANY_CONFLICTS = 100
_KM_LIKE_AN_HOUR = 15.0  # along a track; about the speed of wave energy
_SOURCE = "source"  # the column that says which file a row is from


def check_rule_names(names: Sequence[str]) -> None:
    known = (*RULES, *_AGAINST_THE_HINDCAST)
    for name in names:
        if name not in known:
            raise InputError(
                f"skip_checks names {name!r}, which is no rule. {suggestion(name, known)}"
                f"The rules are {listed(known, len(known))}."
            )


@dataclass
class _Control:
    """A table that loses rows, rule by rule."""

    table: pd.DataFrame
    quantity: Quantity
    skipped: Sequence[str]
    removed: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def values(self) -> Floats:
        return np.asarray(self.table[column_of(self.quantity)], dtype=np.float64)

    def remove(self, rule: str, rows: ArrayLike) -> None:
        condemned = np.asarray(rows, dtype=bool) & (rule not in self.skipped)
        self.removed[rule], self.table = self.table[condemned], self.table[~condemned]


def check_quality(
    files: Sequence[FileSeries], skipped: Sequence[str], zero_is_missing: bool | None = None
) -> Series:
    quantity, names = next(file.quantity for file in files if file.quantity), name_files(files)
    variable = column_of(quantity)
    findings = [] if "range" in skipped else [f for file in files for f in _check_units(file, quantity)]
    table = _joined(files, variable, skipped)
    place = find_place(table, one_place="position" in skipped)
    keys = ["time", variable, *(POSITION if place.is_track else ())]
    misplaced = pd.Series(place.misplaced, table.index)
    table = table[np.isfinite(table[variable])]

    control = _Control(table.drop(columns="bad"), quantity, skipped)
    # A value that one file condemns is not saved by its unchecked copy in another.
    bad = table["bad"]
    control.remove("flags", table.groupby(keys, dropna=False)["bad"].transform("any") if bad.any() else bad)
    control.remove("range", ~_in_range(control.table[variable], quantity, zero_is_missing))
    control.remove("position", misplaced[control.table.index])
    merged = merge_duplicates(control.table, variable, is_track=place.is_track)
    control.table, control.removed["duplicates"] = merged.table, merged.dropped
    if "duplicates" not in skipped:
        findings += _check_conflicts(merged.conflicts, len(merged.table), names, quantity)

    if quantity.tolerance:
        _remove_artefacts(control, quantity.tolerance, is_track=place.is_track)
    findings += _check_removals(control, names, is_track=place.is_track)
    findings = [replace(finding, files=finding.files or paths_of(files)) for finding in findings]
    table = control.table.drop(columns=_SOURCE).sort_values(keys).reset_index(drop=True)
    counts = {rule: len(control.removed.get(rule, ())) for rule in RULES}
    return Series(quantity, table, tuple(files), counts, place.position, place.is_track, tuple(findings))


def _remove_artefacts(control: _Control, tolerance: Tolerance, *, is_track: bool) -> None:
    def hours() -> Floats:
        return _hours(control.table, is_track=is_track)

    if is_track:
        control.table = control.table.sort_values([_SOURCE, "time"], kind="stable")
        tolerance = replace(tolerance, real_dips=True)  # in the lee of an island
    else:
        control.remove("interpolated", interpolated(hours(), control.values))
        control.remove("stuck", quality.stuck(hours(), control.values, tolerance))
    control.remove("spikes", quality.spikes(hours(), control.values, tolerance))


def _joined(files: Sequence[FileSeries], variable: str, skipped: Sequence[str]) -> pd.DataFrame:
    """By time, with side measures checked and the variable's marks as `bad`."""
    joined = tidy_positions(pd.concat([file.table for file in files], ignore_index=True))
    for name in [name for name in QUANTITIES if name in joined and name != variable]:
        usable = (
            np.isfinite(joined[name]) if "range" in skipped else _in_range(joined[name], QUANTITIES[name])
        )
        if "flags" not in skipped:
            usable &= ~_marked(joined, name)
        joined[name] = joined[name].where(usable)
    joined["bad"] = _marked(joined, variable)
    joined[_SOURCE] = np.repeat(np.arange(len(files)), [len(file.table) for file in files])
    columns = [name for name in ("time", *QUANTITIES, *POSITION, "bad", _SOURCE) if name in joined]
    columns += [name for name in joined if name.startswith(FURTHER) and not name.endswith("_bad")]
    return joined[columns].sort_values("time", kind="stable").reset_index(drop=True)


def _marked(table: pd.DataFrame, measure: str) -> pd.Series:
    """False also in the rows from files that have no marks."""
    name = f"{measure}_bad"
    return table[name].eq(True) if name in table else pd.Series(False, table.index)


def _in_range(values: pd.Series, quantity: Quantity, zero_is_missing: bool | None = None) -> pd.Series:
    zero_is_missing = quantity.zero_is_missing if zero_is_missing is None else zero_is_missing
    lowest, highest = (0, 360) if quantity == DIRECTION else (quantity.lowest, quantity.highest)
    return values.between(lowest, highest) & ~((values == 0) & zero_is_missing)


def _hours(table: pd.DataFrame, *, is_track: bool) -> Floats:
    steps = np.abs(np.diff(table["time"].to_numpy()) / np.timedelta64(1, "h"))
    if is_track:
        vectors = unit_vectors(table["latitude"].to_numpy(), table["longitude"].to_numpy())
        km = chord_to_km(np.linalg.norm(np.diff(vectors, axis=0), axis=1))
        steps = np.maximum(steps, km / _KM_LIKE_AN_HOUR)
    return np.concatenate([[0.0], np.cumsum(steps)])[: len(table)].round(6)


def _check_units(file: FileSeries, quantity: Quantity) -> list[Finding]:
    values = file.table[column_of(quantity)].to_numpy()
    values = values[(values > 0) & ~_marked(file.table, column_of(quantity)).to_numpy()]
    too_high = values[values > quantity.highest]
    subject = f"{file.path}: {file.columns.get(quantity.key, quantity.key)}"
    advice = f"If it is not in {quantity.units}, state its units with the key units"
    # One value many times over is a mark for "missing".
    if len(too_high) > _MAX_TOO_HIGH * len(values) and np.unique(too_high).size > 2:
        raise InputError(
            f"{subject} is above {quantity.highest:g} {quantity.units} in {len(too_high):,} of "
            f"{counted(len(values), 'value')}, with a median of {np.median(values):g}. {advice}, "
            f"as in 'units: {'cm' if quantity.units == 'm' else 'cm/s'}'."
        )
    possible, times = values[values <= quantity.highest], file.table["time"]
    median = np.median(possible) if possible.size else 0
    if median > quantity.highest_median and times.max() - times.min() > pd.Timedelta(days=20):
        return [
            Finding(
                "implausible_median",
                "serious",
                f"{subject} has a median of {median:g} {quantity.units}, which no sea has. {advice}.",
                files=paths_of([file]),
            )
        ]
    return []


def _check_conflicts(conflicts: pd.DataFrame, n_times: int, names: str, quantity: Quantity) -> list[Finding]:
    if conflicts.empty:
        return []
    worst = conflicts.loc[(conflicts["max"] - conflicts["min"]).idxmax()]
    problem = (
        f"{names}: {quantity.label} has different values at {counted(len(conflicts), 'time')}, "
        f"such as {worst['min']:g} and {worst['max']:g} {quantity.units} at {worst['time']:%Y-%m-%d %H:%M}."
    )
    if len(conflicts) > max(_MAX_IN_CONFLICT * n_times, _MANY_CONFLICTS):
        raise InputError(
            f"{problem} These seem to be several records. Give the files of one, or name the column that "
            "tells them apart with columns.station; 'skip_checks: duplicates' merges them all the same."
        )
    return [
        Finding(
            "conflicting_values",
            "caution",
            f"{problem} The one nearest to the values around it was kept, or else the higher.",
        )
    ]


def _check_removals(control: _Control, names: str, *, is_track: bool) -> list[Finding]:
    quantity, variable = control.quantity, column_of(control.quantity)
    if control.table.empty:
        counts = [f"{len(rows):,} by {rule}" for rule, rows in control.removed.items() if len(rows)]
        cause = f"quality control removed {listed(counts)}" if counts else "every value is missing"
        return [Finding("no_valid_data", "caution", f"{names}: no {quantity.label} is left; {cause}.")]
    findings = []
    highest, units = control.values.max(), spoken(quantity.units)
    for rule, rows in control.removed.items():
        higher = rows[rows[variable] > highest]
        if len(higher) and rule != "duplicates":
            worst = higher.loc[higher[variable].idxmax()]
            findings.append(
                Finding(
                    "high_values_removed",
                    "caution",
                    f"{names}: the rule {rule} removed {counted(len(higher), 'value')} above the highest "
                    f"that remains ({highest:g} {units}), up to {worst[variable]:g} {units} at "
                    f"{worst['time']:%Y-%m-%d %H:%M}. If that is real, keep it with 'skip_checks: {rule}'.",
                )
            )
    if len(away := control.removed["position"]) and not is_track:
        findings.append(
            Finding(
                "off_station",
                "note",
                f"{names}: left out {counted(len(away), 'value')} between {away['time'].min():%Y-%m-%d} and "
                f"{away['time'].max():%Y-%m-%d}, taken over {SAME_PLACE_KM:g} km from the usual position. "
                "'skip_checks: position' keeps them.",
            )
        )
    return findings if is_track else findings + _filled_gaps(control, names) + _lone_maximum(control, names)


def _filled_gaps(control: _Control, names: str) -> list[Finding]:
    times = control.removed.get("interpolated", control.table[:0])["time"]
    if times.empty:
        return []
    stretches = times.groupby(control.table["time"].searchsorted(times)).agg(["min", "max"])
    spans = [f"{first:%Y-%m-%d} to {last:%Y-%m-%d}" for first, last in stretches.itertuples(index=False)]
    message = (
        f"{names}: {counted(len(times), 'value')} lie on straight lines or smooth curves, as where an "
        f"outage is filled by interpolation, and were taken as gaps: {listed(spans, 3)}. "
        "'skip_checks: interpolated' keeps them."
    )
    return [Finding("interpolated_values", "note", message)]


def _lone_maximum(control: _Control, names: str) -> list[Finding]:
    """What the rules let pass for want of proof may still decide a return value."""
    values, peak = control.values, int(control.values.argmax())
    hours, tolerance = _hours(control.table, is_track=False), control.quantity.tolerance
    near = [i for i in (peak - 1, peak + 1) if 0 <= i < values.size and abs(hours[i] - hours[peak]) <= 3]
    beside = values[near].max(initial=0)
    if not (near and tolerance) or values[peak] < max(
        1.5 * tolerance.leniency * beside, beside + tolerance.least_jump
    ):
        return []
    return [
        Finding(
            "isolated_maximum",
            "caution",
            f"{names}: the highest {control.quantity.label}, {values[peak]:g} {control.quantity.units} at "
            f"{control.table['time'].iloc[peak]:%Y-%m-%d %H:%M}, was kept, but the values beside it reach "
            f"only {beside:g}. Check that it is real.",
        )
    ]

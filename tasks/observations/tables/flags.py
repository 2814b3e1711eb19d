"""Which values the provider marks as bad."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from evcore.core.arrays import Bools
from evcore.core.findings import Finding
from tasks.common.wording import listed
from tasks.formats.tables import Column
from tasks.formats.tables.cells import is_missing
from tasks.formats.vocabulary.flags import BAD_CODES, verdict_of
from tasks.formats.vocabulary.labels import label_of
from tasks.formats.vocabulary.producers import EVERY_MEASURE
from tasks.formats.vocabulary.spelling import plain, squeezed
from tasks.observations.tables.context import Context
from tasks.observations.tables.measures import ColumnMeasure

_COMMON_BAD = frozenset(map(str, BAD_CODES))
_NAMES_OF_COMMON_SCALE = re.compile(
    r"(V[A-Z0-9]{3,4}|WSPD)_QC|(?i:.*(qartod|qc_agg|flag_?primary|quality_control).*)"
)
_ABOUT_NOTHING_ELSE = frozenset({"flag", "wave", "station"})


def read_flags(context: Context, measures: Mapping[str, ColumnMeasure], variable: str) -> dict[str, Bools]:
    marks = {}
    for role, measure in measures.items():
        if columns := _flag_columns(context, role, measure.column, variable):
            bad = [_bad(context, column, role, role == variable) for column in columns]
            marks[f"{role}_bad"] = np.logical_or.reduce(bad)
            context.columns[f"{role}_bad"] = ", ".join(column.name for column in columns)
        for other, rows in measure.stand_ins:
            bad = [
                _bad(context, column, role, False) for column in _flag_columns(context, role, other, variable)
            ]
            marks[f"{role}_bad"] = np.where(rows, np.any(bad, axis=0), marks.get(f"{role}_bad", False))
    return marks


def _flag_columns(context: Context, role: str, measure: Column, variable: str) -> list[Column]:
    table = context.table
    if role == variable and (names := context.settings.columns.flag):
        if not (named := table.named(*names)):
            context.warn(
                Finding(
                    "flags_not_applied",
                    "caution",
                    f"there is no {listed(names)}, which columns.flag names, so no flags are applied.",
                    subject="columns.flag",
                )
            )
        return named
    flags = [c for c in table.columns if "flag" in label_of(c.name).ideas and any(c.texts)]
    own = [column for column in flags if _is_flag_of(column, measure)]
    labels = {column: label_of(re.sub(r"[(\[].*=.*", "", column.name)) for column in flags}  # but a legend
    general = [c for c, label in labels.items() if label.ideas <= _ABOUT_NOTHING_ELSE and not label.unknown]
    if own:
        return own
    if len(general) > 1:  # each follows the column that it is about
        following = [column for column in general if column.number == measure.number + 1]
        if role == variable and not following:
            context.warn(
                Finding(
                    "flags_not_applied",
                    "caution",
                    f"none of the flags {listed(c.name for c in general)} is applied. Choose with "
                    "columns.flag.",
                )
            )
        return following
    return [column for column in general if role != "wind_speed" or "wave" not in label_of(column.name).ideas]


def _is_flag_of(flag: Column, measure: Column) -> bool:
    one, other = label_of(flag.name), label_of(measure.name)
    return replace(one, ideas=one.ideas - {"flag"}, unit="", odd_bracket="", code=None) == replace(
        other, unit="", odd_bracket="", code=None
    )


def _code(text: str) -> str:
    """So that 4, 04 and 4.0 are the same flag."""
    whole = re.fullmatch(r"(-?\d+)(?:[.,]0*)?", text)
    return (
        str(int(whole[1])) if whole else "" if is_missing(text) and text.lower() != "missing" else plain(text)
    )


def _bad(context: Context, column: Column, role: str, is_assessed: bool) -> Bools:
    codes = [_code(text) for text in column.texts]
    counts = dict.fromkeys(codes, 0)
    for code, count in zip(codes, np.bincount(column.codes, minlength=len(codes)), strict=True):
        counts[code] += int(count)
    counts.pop("", None)
    bad, source = _convention(context, column, role, counts)
    if is_assessed and counts:
        found = listed(sorted(bad & set(counts)))
        context.understood["flags"] = (
            f"{column.name}: {found or 'none'} bad ({source or 'convention unknown'})"
        )
        if source is None:
            context.warn(
                Finding(
                    "flags_assumed",
                    "caution",
                    f"the convention of the flags in {column.name!r} ({listed(sorted(counts))}) cannot be "
                    f"told; {found or 'none of them'} taken as bad. List the bad ones under `bad_flags`.",
                )
            )
    return np.array([code in bad for code in codes])[column.codes]


def _convention(
    context: Context, column: Column, role: str, counts: dict[str, int]
) -> tuple[set[str], str | None]:
    """The bad codes, and on whose word. That is None for a guess."""
    if context.settings.bad_flags is not None:
        return set(map(_code, context.settings.bad_flags)), "from the configuration"
    legend = _legend(context, column)
    verdicts = {code: verdict_of(legend.get(code, code)) for code in counts}
    bad = {code for code, verdict in verdicts.items() if verdict == "bad"}
    if all(verdicts.values()):
        return bad, "as the file says"
    if (by_measure := context.producer.bad_flags) is not None:
        return bad | set(map(str, by_measure.get(role, by_measure[EVERY_MEASURE]))), context.producer.name
    if _NAMES_OF_COMMON_SCALE.fullmatch(column.name):
        is_in_doubt = any(not verdicts[code] for code in counts.keys() & legend.keys() - _COMMON_BAD)
        return bad | _COMMON_BAD, None if is_in_doubt else "OceanSITES and QARTOD"
    if len(counts) == 1 and set(counts) <= {"0", "1"} - set(legend) and column.filled().all():
        return set(), "all alike"
    # On a scale where most values would be bad, 3 or 4 probably means something else.
    is_plausible = 2 * sum(counts.get(code, 0) for code in _COMMON_BAD) < len(column.codes)
    unexplained = {code for code in _COMMON_BAD if not verdicts.get(code)}
    return bad | (unexplained if is_plausible else set()), None


def _legend(context: Context, column: Column) -> dict[str, str]:
    """From a note such as "flag: 0 = good, 1 = bad"."""
    about_flags = [
        n for n in context.table.notes if re.search(rf"flag|qc|qual|{squeezed(column.name)}", plain(n))
    ]
    entries = (
        re.findall(r"\b(\d+) ?[=:] ?([a-z][a-z _-]*)", plain(note)) for note in (*about_flags, column.name)
    )
    return {_code(code): meaning for entry in entries for code, meaning in entry}

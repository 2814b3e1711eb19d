"""Choose the column for each measure."""

import numpy as np

from evcore.core.findings import Finding
from tasks.common.errors import InputError
from tasks.common.wording import listed, suggestion
from tasks.formats.tables import Column, TextTable
from tasks.formats.tables.cells import is_missing, is_number
from tasks.formats.vocabulary.labels import label_of
from tasks.formats.vocabulary.measures import of_other_sensors
from tasks.observations.tables.context import Context
from tasks.observations.tables.fills import is_nines


def candidates(table: TextTable, role: str) -> list[tuple[int, Column]]:
    """The columns whose names fit, with their ranks, the best first."""
    has_wind_sea = any(label_of(name).is_partition and "wind" in label_of(name).ideas for name in table.names)
    found, of_others = [], of_other_sensors(table.names)
    for column in (column for column in table.columns if column.name not in of_others):
        label = label_of(column.name)
        fit = label.role()
        is_swell = has_wind_sea and "wave_or_swell" in label.ideas
        is_rain = role == "tp" and column.name == "tp" and "pp1d" in table.names  # ERA5's
        if fit and fit[0] == role and not (is_swell or is_rain) and not _is_under_partition(column, role):
            found.append((fit[1], column))
    return sorted(found, key=lambda pair: pair[0])


def _is_under_partition(column: Column, role: str) -> bool:
    return role in ("hs", "tp", "tz", "te", "tm", "direction") and label_of(column.group).is_partition


def named_column(context: Context, role: str) -> Column | None:
    """The column that the configuration names; of several names, the first that the file has."""
    table, names = context.table, getattr(context.settings.columns, role)
    for name in names:
        found = table.named(name)
        found = [column for column in found if not _is_under_partition(column, role)] or found
        if len(found) > 1:
            raise _equal_candidates(context, role, found)
        if found:
            return found[0]
    context.warn(
        Finding(
            "column_not_found",
            "caution",
            f"there is no {listed(names)}, which columns.{role} names. {suggestion(names[0], table.names)}",
        )
    )
    return None


def choose(context: Context, role: str) -> Column | None:
    """Raises InputError where the choice is open."""
    if getattr(context.settings.columns, role, ()):
        return named_column(context, role)
    found = candidates(context.table, role)
    if len(found) > 1:
        found = [pair for pair in found if _count(pair[1])] or found[:1]
    similar = [column for column in context.table.columns if label_of(column.name).resembles(role)]
    if not found:
        if similar and role in ("hs", "wind_speed"):
            raise context.error(
                f"{listed(repr(column.name) for column in similar)} may hold {role}, but the name is not "
                f"understood in full. If so, set columns.{role}: {similar[0].name!r}."
            )
        return None
    (rank, best), others = found[0], [column for _, column in found[1:]]
    equals = [c for r, c in found[1:] if r == rank and not np.array_equal(c.cells(), best.cells())]
    if equals:
        raise _equal_candidates(context, role, [best, *equals])
    if others:
        context.understood[f"{role} column"] = f"{best.name}, preferred to {listed(c.name for c in others)}"
    if (
        role == "direction"
        and label_of(best.name).ideas == {"direction"}
        and _follows_wind(context.table, best)
    ):
        context.warn(
            Finding(
                "variable_left_out",
                "caution",
                f"{best.name!r} may be the wind's direction, and is left out. Or set columns.direction.",
                bears_on="other_results",
                subject="direction",
            )
        )
        return None
    return best


def warn_of_other_hs(context: Context, best: Column, n_values: int) -> None:
    if context.settings.columns.hs:
        return
    rivals = [column for column in context.table.columns if label_of(column.name).resembles("hs")]
    others = [column for _, column in candidates(context.table, "hs") if column is not best]
    rivals += [column for column in others if _count(column) > 1.5 * max(n_values, _count(best))]
    if rivals:
        context.warn(
            Finding(
                "ambiguous_variable",
                "caution",
                f"Hs is read from {best.name!r}, though {listed(repr(c.name) for c in rivals)} "
                "may hold it too, or more of it. Choose with columns.hs.",
            )
        )
    if "wave_or_swell" in label_of(best.name).ideas:
        context.warn(
            Finding(
                "ambiguous_variable",
                "caution",
                f"{best.name!r} is taken as the whole sea, not the swell alone. Confirm with columns.hs.",
                subject="swell",
            )
        )


def _follows_wind(table: TextTable, column: Column) -> bool:
    winds = [wind.number for _, wind in candidates(table, "wind_speed")]
    return column.number - 1 in winds or (bool(winds) and not candidates(table, "hs"))


def _count(column: Column) -> int:
    def is_measured(text: str) -> bool:
        return not is_missing(text) and not (is_number(text) and is_nines(text.replace(",", ".")))

    return int(np.array([is_measured(text) for text in column.texts])[column.codes].sum())


def _equal_candidates(context: Context, role: str, columns: list[Column]) -> InputError:
    is_repeated = len({column.name for column in columns}) < len(columns)
    names = [f"{c.name!r} (column {c.number})" if is_repeated else repr(c.name) for c in columns]
    choice = f"column {columns[0].number}" if is_repeated else columns[0].name
    return context.error(
        f"there are {len(columns)} candidates for {role}: {listed(names)}. "
        f"Choose one with columns.{role}, as in {{{role}: {choice!r}}}."
    )

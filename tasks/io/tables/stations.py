"""Tell the stations of one table apart."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from evcore.core.arrays import Floats, Ints
from evcore.core.findings import Finding
from evcore.core.wording import counted, listed
from evcore.standard.spelling import squeezed
from tasks.common import limits
from tasks.io.tables import Column
from tasks.io.tables.cells import is_missing, is_value
from tasks.io.tables.context import Context

_VAGUE_NAMES = ("name", "id", "point", "node")
_MAX_PLACES = 500


def station_column(context: Context) -> Column | None:
    if context.settings.columns.station:
        return context.named_column("station")
    found = [column for column in context.columns_of("station") if any(column.texts)]
    # An id may as well number the rows.
    vague = [c for c in context.table.columns if squeezed(c.name) in _VAGUE_NAMES and any(c.texts)]
    found = found or [column for column in vague if 3 * len(column.texts) <= len(column.codes)]
    measures = [name for _, names in context.settings.columns for name in names]
    found = [column for column in found if not any(column in context.table.named(name) for name in measures)]
    wanted = [column for column in found if context.settings.station in column.texts]
    return max(wanted or found, key=lambda column: len(set(column.texts)), default=None)


def station_rows(context: Context, times: Ints, position: Mapping[str, Floats]) -> dict[str | None, Ints]:
    """The rows of each station. `times` are numbers that are equal at equal instants."""
    if (column := station_column(context)) is not None:
        limits.STATIONS.check(f"{context.table.source}: column {column.name!r}", len(column.texts))
        context.columns["station"] = column.name
        return _groups(_labels(context, column))
    if 1.5 * len(np.unique(times)) < len(times):
        if position and (labels := _places(times, position)) is not None:
            context.columns["station"] = "(the position)"
            return _groups(labels)
        _refuse_hidden_stations(context, times)
    return {None: np.arange(len(times))}


def _labels(context: Context, column: Column) -> "pd.Series[str]":
    names = np.array([None if is_missing(text) and text.upper() != "MM" else text for text in column.texts])
    labels = pd.Series(names[column.codes], dtype=object)
    if labels.isna().any() and labels.nunique() > 1:
        context.warn(
            Finding(
                "station_assumed",
                "caution",
                f"{counted(int(labels.isna().sum()), 'row')} without a station in {column.name!r} "
                "are given that of the row above.",
                subject="rows",
            )
        )
    return labels.ffill().bfill().fillna("")


def _groups(labels: "pd.Series[str]") -> dict[str | None, Ints]:
    return {str(label) or None: rows for label, rows in labels.groupby(labels, sort=True).indices.items()}


def _places(times: Ints, position: Mapping[str, Floats]) -> "pd.Series[str] | None":
    """Names made of positions, where a few fixed places share the same times."""
    codes, places = pd.MultiIndex.from_arrays(list(position.values())).factorize()
    if not 1 < len(places) <= min(_MAX_PLACES, len(times) / 2) or not _sets_apart(times, codes):
        return None
    return pd.Series(np.array([f"{lat:g},{lon:g}" for lat, lon in places], dtype=object)[codes])


def _sets_apart(times: Ints, codes: Ints) -> bool:
    return bool(pd.DataFrame({"time": times, "code": codes}).duplicated().mean() < 0.05)


def _refuse_hidden_stations(context: Context, times: Ints) -> None:
    repeats = len(times) / len(np.unique(times))
    for column in context.table.columns:
        has_few_labels = 1 < len(column.texts) <= min(3 * repeats, len(times) / 3)
        is_label = not any("." in text and is_value(text) for text in column.texts)
        if has_few_labels and is_label and _sets_apart(times, column.codes):
            raise context.error(
                f"its times repeat, once for each {column.name!r} ({listed(column.texts, 5)}). "
                f"If those are stations, set columns.station: {column.name!r}. "
                "If they belong to the time, set columns.time."
            )

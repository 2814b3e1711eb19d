"""Make one row of those that share a time, whatever order they came in."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tasks.observations.series import POSITION

# Real-time files round what archives give to the centimetre.
_ROUNDING = 0.0501


@dataclass(frozen=True, eq=False)
class Merged:
    table: pd.DataFrame
    dropped: pd.DataFrame
    conflicts: pd.DataFrame  # `time`, `min` and `max`, where the values differ by more than rounding


def merge_duplicates(table: pd.DataFrame, variable: str, *, is_track: bool) -> Merged:
    """Of differing values, the one nearest to the record around them wins, or else the higher."""
    keys = ["time", *POSITION] if is_track else ["time"]
    repeated = table.duplicated(keys, keep=False)
    rivals, single = table[repeated], table[~repeated]
    spread = rivals.groupby(keys)[variable].agg(["min", "max"]).reset_index()
    alike = rivals.merge(spread[spread["min"] == spread["max"]][keys])
    agreed = pd.concat([rows[["time", variable]] for rows in (single, alike)])
    agreed = agreed.sort_values("time", kind="stable")
    distance = np.zeros(len(rivals))
    if len(agreed) and not is_track:
        seconds, known = (rows["time"].to_numpy().astype(np.int64) for rows in (rivals, agreed))
        expected = np.interp(seconds, known, agreed[variable].to_numpy())
        after = np.searchsorted(known, seconds)
        hours = np.abs(known[np.clip([after - 1, after], 0, known.size - 1)] - seconds).min(axis=0) / 3600
        distance = np.where(hours <= 12, np.abs(rivals[variable].to_numpy() - expected).round(6), 0)
    order = [*keys, "distance", variable, *sorted(set(table) - {*keys, variable})]
    ranked = rivals.assign(distance=distance).sort_values(order, ascending=[key != variable for key in order])
    ranked = ranked.drop(columns="distance")
    # Side measures come only from rows that agree with the winner.
    agreeing = (ranked[variable] - ranked.groupby(keys)[variable].transform("first")).abs() <= _ROUNDING
    winners = ranked[agreeing].groupby(keys, as_index=False).first()
    winners.index = ranked.drop_duplicates(keys).index
    return Merged(
        pd.concat([single, winners]).sort_index(),
        ranked[ranked.duplicated(keys)],
        spread[spread["max"] - spread["min"] > _ROUNDING],
    )

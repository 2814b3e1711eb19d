"""The status bits in plain words."""

from evcore.arrays import Ints
from evcore.status import Status, has

DISAGREEMENT = 0.25  # between methods, as a share of the headline value

NARROW_BOOTSTRAP = "bootstrap's intervals run narrow: on 40 years, those of 95 % often hold only 80 to 90 %"

MEANINGS = {
    Status.NO_DATA: "no data",
    Status.TOO_FEW_SAMPLES: "no value, for too few samples",
    Status.NOT_CONVERGED: "no value, for the fit did not converge",
    Status.CONSTANT_VALUES: "no value, for the sample is constant",
    Status.SHAPE_AT_BOUND: "the shape is at its bound",
    Status.POOR_FIT: "the fit is poor",
    Status.SHORT_RECORD: "the record is under a fifth of the longest return period",
    Status.MISSING_SEASON: "some months are never observed",
    Status.UNEVEN_SEASONS: "some months are observed far less than others",
    Status.HIGH_BLOCK_DROPPED: "a block left out for low coverage holds a high value",
    Status.NO_INTERVAL: "a value has no interval",
    Status.IMPLAUSIBLE_VALUES: "unbelievable values were left out",
    Status.BELOW_THRESHOLD: "a return value would lie under the threshold",
    Status.DOUBTFUL_CORRECTION: "the correction rests mostly on buoys with a warning",
    Status.SHAPE_NOT_SHARED: "the shape is fitted alone, for want of neighbours to share one with",
    Status.SHARED_SHAPE_REJECTED: "the shared shape is rejected by the local data",
    Status.OUTSIDE_SUPPORT: "the fit calls observed values impossible",
    Status.OUTLIERS_REMOVED: "the highest values were removed as outliers",
    Status.TREND_EXTRAPOLATED: "the trend is carried beyond the record",
}


def describe_flags(status: Ints) -> list[str]:
    """A line for each bit that is set in any of these cells that has data."""
    status = status[~has(status, Status.NO_DATA)]
    counts = {bit: int(has(status, bit).sum()) for bit in Status}
    share = " in {:,} of {:,} cells" if status.size > 1 else ""
    return [MEANINGS[bit] + share.format(count, status.size) for bit, count in counts.items() if count]


def bias_note(seasonality: str, distribution: str) -> str:
    """What a reader must know of a method before taking its value."""
    if (seasonality, distribution) != ("monthly", "gumbel"):
        return ""
    return (
        "Twelve monthly Gumbel fits lean high, often by a tenth, but run low where the tail is heavy or "
        "cyclones come: compare the methods."
    )

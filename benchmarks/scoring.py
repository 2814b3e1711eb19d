"""What the parts of the accuracy study have in common: the scores, and how they are printed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evcore.extremes.intervals import ReturnValues

PERIOD = 50

Study = Callable[[Executor, int], Iterator[str]]  # from workers and the most trials a case, to tables


class Score(NamedTuple):
    """In per cent. Errors are of the trials with a value; a missing limit is a miss."""

    bias: float
    rmse: float
    coverage: float
    above: float  # trials with the truth above the interval: the unsafe side
    no_value: float

    @classmethod
    def of(cls, result: ReturnValues, truth: float) -> "Score":
        error = result.value[np.isfinite(result.value)] / truth - 1
        shares = (
            error.mean() if error.size else np.nan,
            np.sqrt(np.mean(error**2)) if error.size else np.nan,
            np.mean((result.lower <= truth) & (truth <= result.upper)),
            np.mean(result.upper < truth),
            np.mean(np.isnan(result.value)),
        )
        return cls(*(100 * float(share) for share in shares))


def mean_and_error(values: ArrayLike, decimals: int = 2) -> str:
    """Of independent values."""
    known = np.asarray(values, dtype=np.float64)
    error = known.std(ddof=1) / np.sqrt(known.size) if known.size > 1 else np.nan
    return f"{known.mean():.{decimals}f} ± {error:.{decimals}f}"


def table(title: str, caption: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    return "\n".join([f"### {title}", "", caption, "", lines[0], "|---" * len(header) + "|", *lines[1:]])

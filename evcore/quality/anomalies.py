"""Each month of a region against the same month in other years, so that cells may come and go."""

import numpy as np

from evcore.core.arrays import Floats
from evcore.core.calendars import DAY, Calendar, by_year_and_month
from evcore.sampling.blocks import Blocks, MonthTotals

_MIN_COVERAGE = 0.6


def anomaly_sums(months: Blocks, totals: MonthTotals, calendar: Calendar) -> Floats:
    """As (mean or maximum, actual or usual, year, month): sums over the cells that saw enough of a month."""
    first = int(months.first)
    lengths = np.resize(np.roll(calendar.month_days, -first), months.maximum.shape[1]) * DAY
    seen = months.observed >= _MIN_COVERAGE * lengths
    values = by_year_and_month(np.where(seen, [totals.means(months), months.maximum], 0), first)
    seen = by_year_and_month(seen, first)
    usual = values.sum(axis=2, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    return np.stack([values.sum(axis=1), (usual * seen).sum(axis=1)], axis=1)

"""Each month of a region against the same month in other years, so that cells may come and go."""

import numpy as np

from evcore.core.arrays import Floats
from evcore.core.calendars import Calendar
from evcore.sampling.blocks import Blocks, MonthTotals

_MIN_COVERAGE = 0.6


def anomaly_sums(months: Blocks, totals: MonthTotals, calendar: Calendar) -> Floats:
    """As (mean or maximum, actual or usual, year, month): sums over the cells that saw enough of a month."""
    lead = int(months.first) % 12
    pad = ((0, 0), (0, 0), (lead, -(lead + months.maximum.shape[1]) % 12))
    lengths = np.resize(np.roll(calendar.month_days, -lead), months.maximum.shape[1]) * 86_400
    seen = months.observed >= _MIN_COVERAGE * lengths
    values = np.pad(np.where(seen, [totals.means(months), months.maximum], 0), pad)
    values = values.reshape(*values.shape[:2], -1, 12)
    seen = np.pad(seen[None], pad).reshape(values.shape[1:])
    usual = values.sum(axis=2, keepdims=True) / np.maximum(seen.sum(axis=1, keepdims=True), 1)
    return np.stack([values.sum(axis=1), (usual * seen).sum(axis=1)], axis=1)

"""A season's return values from those of its months, whose yearly exceedances add up."""

import numpy as np

from evcore.core.arrays import Floats

_RATES = 2 / 2.5 ** np.arange(30)
_REACH = 300  # a month that is so much rarer than the target adds next to nothing


def month_targets(targets: Floats) -> Floats:
    """The falling intensities at which `season_values` needs each month."""
    return np.unique(np.concatenate([targets, _RATES[targets.min() / _REACH < _RATES]]))[::-1]


def season_values(months: Floats, targets: Floats, whole: Floats) -> Floats:
    """As (value or lower or upper, target), like the `whole` year. `months` are (the same, month, target).

    A month without values adds nothing. Each side of an interval is the months' mean one, by their share
    of the exceedances: their errors are taken as one, which errs on the wide side.
    """
    rarities = -np.log(month_targets(targets))
    curves = [
        (np.maximum.accumulate(own[0, known]), rarities[known], own[1:, known] - own[0, known])
        for own in months.swapaxes(0, 1)
        if (known := np.isfinite(own[0])).sum() > 1
    ]
    if not curves:
        return np.full((3, targets.size), np.nan)
    levels = np.unique(np.concatenate([own for own, _, _ in curves]))

    def rates(at: Floats) -> Floats:
        return np.array(
            [np.exp(-np.interp(at, own, rarity, right=rarity[-1] + 3)) for own, rarity, _ in curves]
        )

    value = np.interp(-np.log(targets), -np.log(rates(levels).sum(axis=0)), levels, left=np.nan)
    at_targets = months[0][:, np.searchsorted(rarities, -np.log(targets))]
    value = np.fmax(value, np.fmax.reduce(at_targets))  # where a month's curve is flat
    sides = np.array([[np.interp(value, own, side) for side in both] for own, _, both in curves])
    shares = rates(value) / rates(value).sum(axis=0)
    found = np.vstack([value, value + (shares[:, None] * sides).sum(axis=0)])
    return np.asarray(np.minimum(found, np.where(np.isnan(whole), np.inf, whole)))

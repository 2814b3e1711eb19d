"""What one buoy says of a hindcast's bias, by rank, so that it can be carried to a higher or a lower sea."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from evcore.bias.pairs import Pairs
from evcore.bias.quantile_mapping import (
    LEVELS,
    Form,
    Transfer,
    fit_transfer,
    follow,
    resampled_curves,
    tail_level,
)
from evcore.core.arrays import Floats

# Open water; beside land, or with no knowledge of where land is; on a land cell, or outside its own cell.
Setting = Literal["offshore", "coastal", "displaced"]
SETTINGS: tuple[str, ...] = get_args(Setting)

# A cell's ranks are these quantiles of its whole record, and then multiples of the highest.
RANK_SHARES = np.exp(-np.exp(-np.arange(-1.5, 7.1, 0.25)))  # from 1 % to 99.9 %
_MULTIPLES = 1.4 ** (np.arange(1, 17) / 4)
HIGH_SEAS = int(np.abs(RANK_SHARES - 0.95).argmin())
DESIGN_STORMS = RANK_SHARES.size + 3  # 1.4 times the 99.9th percentile: near the 50-year value of most seas

# Standard deviations of the log factor that resampling cannot see.
_EXTRAPOLATION = 0.08  # one e-fold in height above the pairs' tail, and growing with the square
_DISPLACEMENT = 0.02 / 50  # for each km between a buoy and its cell


def rank_levels(quantiles: Floats) -> Floats:
    """The strictly rising heights (..., rank), given the quantiles at RANK_SHARES. NaN is taken as calm."""
    quantiles = np.fmax(quantiles, LEVELS[1])
    levels = np.concatenate([quantiles, quantiles[..., -1:] * _MULTIPLES], axis=-1)
    return np.asarray(levels * (1 + 1e-9 * np.arange(levels.shape[-1])))


def body_and_tail(log_factors: Floats) -> Floats:
    """As (2, ...): the log factor in high seas, and what design storms add to it."""
    body = log_factors[..., HIGH_SEAS]
    return np.array([body, log_factors[..., DESIGN_STORMS] - body])


@dataclass(frozen=True, eq=False)
class Station:
    """A buoy, or one patch of a track. Factors are observed over modelled values, and held as logs."""

    position: tuple[float, float]
    setting: Setting
    levels: Floats  # (rank,) of its cell
    transfer: Transfer
    resampled: Floats  # (body or tail, resample)
    unseen_variance: Floats  # (body or tail,)
    instrument: int = 0  # the patches of one track share its calibration
    is_trusted: bool = False  # to stand for the sea, whatever it reads
    period_factors: Floats | None = None  # (level,), where it measures the model's kind of period
    by_direction: Floats | None = None  # (log factor or share of the high seas, direction)

    @classmethod
    def of(
        cls,
        pairs: Pairs,
        quantiles: Floats,
        position: tuple[float, float],
        *,
        setting: Setting = "coastal",
        km_to_cell: float = 0,
        form: Form = "quantile",
        seasonal: bool = False,
        seed: int = 0,
    ) -> "Station":
        """`quantiles` are those of its cell's whole record, at RANK_SHARES."""
        levels, transfer = rank_levels(quantiles), fit_transfer(pairs, form=form, seasonal=seasonal)
        resampled = _log_factors(resampled_curves(pairs, form=form, seasonal=seasonal, seed=seed), levels)
        body, design = np.log(levels[[HIGH_SEAS, DESIGN_STORMS]] / tail_level(pairs)).clip(0) ** 2
        unseen = (_EXTRAPOLATION * np.array([body, design - body])) ** 2
        unseen[0] += (_DISPLACEMENT * km_to_cell) ** 2
        return cls(position, setting, levels, transfer, body_and_tail(resampled), unseen)

    @property
    def log_factors(self) -> Floats:
        """As (rank,)."""
        return np.asarray(_log_factors(self.transfer.curve[None], self.levels)[0])

    @property
    def seasonal_log_factors(self) -> Floats:
        """As (season, rank)."""
        transfer = self.transfer
        curves = np.tile(transfer.curve, (4, 1)) if transfer.seasons is None else transfer.seasons
        return _log_factors(curves, self.levels)


def _log_factors(curves: Floats, levels: Floats) -> Floats:
    return np.asarray(np.log([follow(levels, LEVELS, curve) / levels for curve in curves]))

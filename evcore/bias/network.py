"""The stations that stand for the sea, as one model of the hindcast's bias that corrects any cell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evcore.bias.correction import COMPASS, Correction
from evcore.bias.kriging import BODY, KINDS, TAIL, Distances, Kriging, Readings, likeliest_kinds
from evcore.bias.quantile_mapping import LEVELS
from evcore.bias.stations import DESIGN_STORMS, HIGH_SEAS, Station, body_and_tail, rank_levels
from evcore.core.arrays import Floats
from evcore.kernels.linear import interpolate_rows

_MIN_SLOPE = 0.05  # of the log of a corrected height, against that of the raw one
_SHELTER_KM = 60.0  # beside land, a bias by direction is the coast's shadow, and holds about so far
_BEYOND_THE_BUOYS = 0.01  # in design storms: an error that begins above those of the overlap


def judge_stations(stations: Sequence[Station], distances: Distances) -> list[str]:
    """For each, "sea", or why it stands for its own place alone: "sheltered", "shallow" or "exposed"."""
    if not stations:
        return []
    is_trusted = np.array([station.is_trusted for station in stations])
    kinds = likeliest_kinds(_readings(stations, distances), [each.setting for each in stations], is_trusted)
    return [KINDS[kind].name for kind in kinds]


def _readings(stations: Sequence[Station], distances: Distances) -> list[Readings]:
    """Of the body and of the tail."""
    values = body_and_tail(np.array([station.log_factors for station in stations]))
    instruments = np.array([station.instrument for station in stations])
    return [
        Readings(
            values[part],
            np.cov([station.resampled[part] for station in stations])
            + np.diag([station.unseen_variance[part] for station in stations]),
            instruments,
            distances,
            prior,
        )
        for part, prior in enumerate((BODY, TAIL))
    ]


@dataclass(frozen=True, eq=False)
class Network:
    """The factor up to high seas is well measured, and varies from place to place. What storms add to it is
    noisy, and so is pooled more widely: the two are kriged apart.
    """

    stations: tuple[Station, ...]
    body: Kriging
    tail: Kriging
    radius_km: float | None = None

    @classmethod
    def of(
        cls, stations: Sequence[Station], distances: Distances, radius_km: float | None = None
    ) -> "Network":
        """`distances` are between the stations. Without any it gives only the prior's doubt."""
        if stations:
            body, tail = map(Kriging.of, _readings(stations, distances))
        else:
            body, tail = map(Kriging.without_stations, (BODY, TAIL))
        return cls(tuple(stations), body, tail, radius_km)

    def correction(self, quantiles: Floats, distances: Distances) -> Correction:
        """Of cells with these quantiles (cell, RANK_SHARES), which are NaN on land."""
        stations, logs = self.stations, np.log(rank_levels(quantiles))
        reach = distances.reach(self.radius_km) * np.isfinite(quantiles[:, :1])
        (weights, body_variance), (tail_weights, tail_variance) = (
            part.at(distances, reach) for part in (self.body, self.tail)
        )

        def by_rank(of_stations: Sequence[Floats]) -> Floats:
            return np.reshape(of_stations, (len(stations), logs.shape[1]))

        def curves(of_stations: Sequence[Floats]) -> Floats:
            factors = by_rank(of_stations)
            body = factors[:, np.minimum(np.arange(logs.shape[1]), HIGH_SEAS)]
            rising = _rising(logs, _blend(weights, body) + _blend(tail_weights, factors - body))
            return np.asarray(LEVELS * np.exp(_at_levels(logs, rising)))

        into_tail = (_LOG_LEVELS - logs[:, [HIGH_SEAS]]) / (logs[:, [DESIGN_STORMS]] - logs[:, [HIGH_SEAS]])
        variance = body_variance[:, None] + into_tail.clip(0) ** 2 * (
            tail_variance[:, None] + _BEYOND_THE_BUOYS**2
        )
        seasons = None
        if any(station.transfer.seasons is not None for station in stations):
            by_season = np.array([station.seasonal_log_factors for station in stations])
            seasons = np.stack([curves(list(by_season[:, season])) for season in range(4)], axis=1)
        period_factors = None
        if any(station.period_factors is not None for station in stations):
            own = [
                0 * each.levels
                if each.period_factors is None
                else np.interp(each.levels, LEVELS, each.period_factors)
                for each in stations
            ]
            period_factors = _at_levels(logs, _blend(weights, by_rank(own)))
        return Correction(
            weights,
            curves([station.log_factors for station in stations]),
            np.sqrt(variance),
            seasons,
            period_factors,
            self._by_direction(weights, distances, reach),
        )

    def _by_direction(self, weights: Floats, distances: Distances, reach: Floats) -> Floats | None:
        """Offshore it is the hindcast's fault, and is carried as the rest. Beside land it stays there."""
        if all(station.by_direction is None for station in self.stations):
            return None
        nothing = np.zeros((2, COMPASS.size))
        factors = np.array([nothing if s.by_direction is None else s.by_direction for s in self.stations])
        is_offshore = np.array([station.setting == "offshore" for station in self.stations])
        near = np.exp(-((distances.by_sea / _SHELTER_KM) ** 4)) * reach * ~is_offshore
        total = near.sum(axis=1, keepdims=True)
        shares = near / np.maximum(total, 1) + np.maximum(1 - total, 0) * weights * is_offshore
        return _blend(shares, factors.reshape(len(factors), -1)).reshape(len(shares), *nothing.shape)


_LOG_LEVELS = np.log(np.maximum(LEVELS, LEVELS[1]))


def _blend(weights: Floats, of_stations: Floats) -> Floats:
    """Not by BLAS, whose rounding would depend on the batch."""
    return np.asarray(np.einsum("cs,sk->ck", weights, of_stations))


def _rising(logs: Floats, factors: Floats) -> Floats:
    """Log factors (cell, rank) under which heights still rise. High seas keep theirs."""
    above_least = factors + (1 - _MIN_SLOPE) * logs
    mended = above_least.copy()
    mended[:, HIGH_SEAS:] = np.maximum.accumulate(above_least[:, HIGH_SEAS:], axis=1)
    mended[:, HIGH_SEAS::-1] = np.minimum.accumulate(above_least[:, HIGH_SEAS::-1], axis=1)
    return np.asarray(factors + (mended - above_least))


def _at_levels(logs: Floats, by_rank: Floats) -> Floats:
    """As (cell, level), and constant beyond the outer ranks."""
    return interpolate_rows(
        np.clip(_LOG_LEVELS, logs[:, :1], logs[:, -1:]), logs, np.ascontiguousarray(by_rank)
    )

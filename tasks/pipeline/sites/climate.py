"""A site's everyday climate and resource: its tables, and what a reader must know of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from evcore.climate import statistics as stats
from evcore.climate.power import wave_power, wind_power
from evcore.climate.statistics import PERCENTILES, Means, Windows
from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.calendars import HOUR, HOURS_A_YEAR
from evcore.core.findings import Finding
from evcore.core.quantities import HS, PERIODS, WIND_SPEED, spoken
from evcore.core.results import labelled
from evcore.design.sectors import sector_of
from evcore.extremes.sampling.block_maxima import Stretches
from evcore.waves.seas import PeriodKind, convert_period
from tasks.configuration import Settings
from tasks.configuration.sites import Window
from tasks.io.writers.spreadsheets import joined
from tasks.pipeline.sites.record import SiteRecord
from tasks.store.findings import converted_period

ALL_YEAR = "all"
_HS_STEP, _PERIOD_STEP = 0.5, 1.0
_WAITS = (50, 90)
_MANY_UNKNOWN = 0.5  # of a window's starts
_MUCH_OUTSIDE = 0.1  # of the time


class Scatter(NamedTuple):
    hs_step: float
    width: float  # of a column
    columns: list[str]
    hours: Floats  # (Hs, column) in a mean year
    energy: Floats | None  # the same, in MWh/m


@dataclass(frozen=True, eq=False)
class SiteClimate:
    record: SiteRecord
    settings: Settings

    @cached_property
    def _months(self) -> dict[int | str, Bools]:
        month = self.record.month % 12
        return {**{m + 1: month == m for m in range(12)}, ALL_YEAR: month >= 0}

    def _period_as(self, kind: PeriodKind) -> tuple[Floats, PeriodKind] | None:
        """With the record's kind that it comes from."""
        record = self.record
        if (
            kind != record.period_kind
            and (energy := record.corrected_period(record.raw_energy_period)) is not None
        ):
            return convert_period(energy, "te", kind, self.settings.study.gamma), "te"
        if record.period is None or record.period_kind is None:
            return None
        return convert_period(
            record.period, record.period_kind, kind, self.settings.study.gamma
        ), record.period_kind

    @property
    def _depth(self) -> Floats | float | None:
        return self.record.depth_m or self.record.resource_depth_m

    @cached_property
    def power(self) -> Floats | None:
        """Of each sea state, in `power_units`."""
        if self.record.quantity == WIND_SPEED:
            return wind_power(self.record.values)
        period = self._period_as("te")
        return None if period is None else wave_power(self.record.values, period[0], self._depth)

    @property
    def power_label(self) -> tuple[str, str]:
        """Its name as a column, and its units."""
        return ("wind_power", "W/m²") if self.record.quantity == WIND_SPEED else ("wave_power", "kW/m")

    @cached_property
    def statistics(self) -> pd.DataFrame:
        """A row for each month, and last the year's."""
        rows, shares = [], np.array([0, *PERCENTILES, 100]) / 100
        for month, own in self._months.items():
            values, seconds = self.record.values[own], self.record.seconds[own]
            mean = stats.weighted_mean(values, seconds)
            deviation = np.sqrt(stats.weighted_mean((values - mean) ** 2, seconds))
            hours = float(seconds @ np.isfinite(values)) / HOUR
            rows.append([month, hours, mean, deviation, *stats.weighted_quantiles(values, seconds, shares)])
        levels = ["lowest", *(f"percentile_{p}" for p in PERCENTILES), "highest"]
        table = pd.DataFrame(rows, columns=["month", "hours_observed", "mean", "deviation", *levels])
        return table if self.power is None else table.assign(**{self.power_label[0]: self._means(self.power)})

    def _means(self, values: NDArray[Any]) -> Floats:
        seconds = self.record.seconds
        return np.array([stats.weighted_mean(values[own], seconds[own]) for own in self._months.values()])

    @cached_property
    def exceedance(self) -> pd.DataFrame:
        values, limits = self.record.values, self.settings.climate.limits_of(self.record.quantity.key)
        ticks = MaxNLocator(24, steps=[1, 2, 5, 10]).tick_values(
            float(np.nanmin(values)), float(np.nanmax(values))
        )
        levels = np.union1d(np.round(ticks, 9), limits)
        shares = {
            str(m): stats.shares_from(values[own], self.record.seconds[own], levels)
            for m, own in self._months.items()
        }
        return pd.DataFrame({"level": levels} | shares)

    @cached_property
    def scatters(self) -> dict[str, Scatter]:
        record, climate, found = self.record, self.settings.climate, {}
        if record.period is not None:
            step = climate.period_step or _PERIOD_STEP
            columns = stats.classes_of(record.period, step)
            names = [f"{k * step:g} to {(k + 1) * step:g}" for k in range(columns.max() + 1)]
            found["period"] = self._scatter(columns, step, names)
        if record.direction is not None:
            count = self.settings.study.sectors
            columns = np.where(
                np.isnan(record.direction), -1, sector_of(np.nan_to_num(record.direction), count)
            )
            found["direction"] = self._scatter(
                columns, 360 / count, [f"{360 * k / count:.4g}" for k in range(count)]
            )
        return {name: each for name, each in found.items() if each}

    def _scatter(self, columns: Ints, width: float, names: list[str]) -> Scatter | None:
        step = self.settings.climate.hs_step or _HS_STEP
        rows, seconds = stats.classes_of(self.record.values, step), self.record.seconds.astype(np.float64)
        hours = stats.scatter(rows, columns, seconds, len(names))
        if not hours.any():
            return None
        energy = None
        if self.power is not None and (time := stats.scatter(rows, columns, seconds + 0 * self.power).sum()):
            energy = (
                stats.scatter(rows, columns, seconds * self.power, len(names)) * HOURS_A_YEAR / time / 1000
            )
            energy = np.pad(energy, ((0, len(hours) - len(energy)), (0, 0)))
        return Scatter(step, width, names, hours * HOURS_A_YEAR / hours.sum(), energy)

    @cached_property
    def _limited(self) -> dict[str, tuple[Floats, str, str]]:
        """What a window can limit, with its label and units."""
        record = self.record
        found = {record.quantity.key: (record.values, record.quantity.label, record.quantity.units)}
        if record.wind_speed is not None:
            found[WIND_SPEED.key] = record.wind_speed, WIND_SPEED.label, WIND_SPEED.units
        if record.period is not None and record.period_kind:
            found["period"] = record.period, PERIODS[record.period_kind].label, "s"
        return found

    @cached_property
    def windows(self) -> dict[str, pd.DataFrame]:
        """By name, for those whose variables the record has."""
        found = {}
        for window in self.settings.climate.windows_of(self.record.quantity.key):
            if window.limits.keys() <= self._limited.keys():
                words = (
                    f"{self._limited[r][1]} < {x:g} {spoken(self._limited[r][2])}"
                    for r, x in window.limits.items()
                )
                name = f"{', '.join(words)} for {window.hours:g} h"
                name = f"{window.name}: {name}" if window.name else name
                found[name] = self._window(name, window)
        return found

    def _window(self, name: str, window: Window) -> pd.DataFrame:
        record, limited = (
            self.record,
            [(self._limited[role][0], limit) for role, limit in window.limits.items()],
        )
        is_known = np.all([np.isfinite(values) for values, _ in limited], axis=0)
        is_rough = np.any([np.isfinite(values) & ~stats.is_under(values, x) for values, x in limited], axis=0)
        found = Windows.of(record.times, record.seconds, is_rough, is_known, window.hours * HOUR)
        rows = []
        for month, own in self._months.items():
            waits = found.waits(own, np.array(_WAITS) / 100) / HOUR
            observed = record.seconds * (own & np.isfinite(record.raw))
            rows.append(
                [name, month, found.chance(own), *waits, observed @ found.counts / (observed.sum() or np.nan)]
            )
        columns = ["window", "month", "chance", *(f"wait_hours_{p}" for p in _WAITS), "share_judged"]
        limits = {f"{role}_limit": limit for role, limit in window.limits.items()}
        return pd.DataFrame(rows, columns=columns).assign(hours=window.hours, **limits)

    @cached_property
    def device(self) -> pd.DataFrame:
        matrix = self.record.device
        if (
            matrix is None
            or self.record.quantity != HS
            or (period := self._period_as(matrix.period_kind)) is None
        ):
            return pd.DataFrame()
        power, outside = map(self._means, matrix.power(self.record.values, period[0]))
        hours = HOURS_A_YEAR * np.append(self.record.calendar.month_share, 1)
        return pd.DataFrame(
            {"month": list(self._months), "mean_power_kw": power, "energy_mwh": power * hours / 1000}
            | {"capacity_factor": power / (matrix.kilowatts.max() or np.nan), "share_outside_matrix": outside}
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"statistics": self.statistics, "exceedance": self.exceedance}
        for variable, each in self.scatters.items():
            edges = np.arange(len(each.hours) + 1) * each.hs_step
            for content, values in [("hours", each.hours), ("energy", each.energy)]:
                if values is not None:
                    columns = {"hs_from": edges[:-1], "hs_to": edges[1:]} | dict(
                        zip(each.columns, values.T, strict=True)
                    )
                    tables[f"scatter_{variable}_{content}"] = pd.DataFrame(columns)
        return tables | {"windows": joined(self.windows.values()), "device_energy": self.device}

    @property
    def results(self) -> xr.Dataset:
        """Those that a grid's findings rest on too."""
        record = self.record
        stretches = Stretches.of(record.values[:, None], record.times, record.seconds, record.calendar)
        means = Means.of(stretches.month_totals, stretches.blocks("monthly").observed)
        arrays = {
            "mean": means.overall,
            "monthly_mean": means.by_month.T,
            "years_observed": np.array([self.years]),
        }
        return labelled(
            arrays | {"seasonal_bias": means.seasonal_bias(record.calendar.month_days)}, record.quantity.units
        )

    @property
    def summary(self) -> str:
        quantity, whole, (power, units) = self.record.quantity, self.statistics.iloc[-1], self.power_label
        words = [f"Mean {quantity.label} {whole['mean']:.3g} {spoken(quantity.units)}".strip()]
        if np.isfinite(whole.get(power, np.nan)):
            words.append(f"{power.replace('_', ' ')} {whole[power]:.3g} {units}")
        if len(self.device):
            words.append(f"the device's yield {self.device.iloc[-1]['energy_mwh']:,.0f} MWh a year")
        return f"{', '.join(words)}."

    @property
    def notes(self) -> list[str]:
        notes, gamma = [], self.settings.study.gamma
        if self.record.quantity == HS and (period := self._period_as("te")):
            where = "in deep water" if self._depth is None else "at the depth given"
            notes += [f"Wave power is {where}.", *(f.message for f in converted_period(period[1], gamma))]
        return [" ".join(notes)] if notes else []

    @property
    def years(self) -> float:
        return float(self.statistics.iloc[-1]["hours_observed"] / HOURS_A_YEAR)

    def findings(self) -> Iterator[Finding]:
        record, climate = self.record, self.settings.climate
        for window in climate.windows:
            if lacking := [role for role in window.limits if role not in self._limited]:
                message = f"A weather window is left out: the series has no {lacking[0].replace('_', ' ')}."
                yield Finding(
                    "variable_left_out", "caution", message, bears_on="other_results", subject="window"
                )
        if thin := [
            name for name, table in self.windows.items() if not table["share_judged"].iloc[-1] > _MANY_UNKNOWN
        ]:
            message = f"Gaps leave over half of the starts unknown for the weather window {thin[0]}."
            yield Finding("windows_unknown", "caution", message, bears_on="other_results")
        if record.device and self.device.empty:
            yield Finding(
                "variable_left_out",
                "caution",
                "The device's energy is left out: it needs Hs and a period.",
                bears_on="other_results",
                subject="device",
            )
        elif record.device and (period := self._period_as(record.device.period_kind)):
            if period[1] != record.device.period_kind:
                message = (
                    f"The power matrix has {record.device.period_kind.capitalize()}, which is converted "
                    f"from {period[1].capitalize()} by JONSWAP."
                )
                yield Finding("period_converted", "note", message, subject="device")
            if (share := self.device.iloc[-1]["share_outside_matrix"]) > _MUCH_OUTSIDE:
                message = (
                    f"For {share:.0%} of the time the seas lie outside the power matrix, and count as no "
                    "power."
                )
                yield Finding("outside_power_matrix", "caution", message, bears_on="other_results")

"""Synthetic seas with directions, in 3-hour steps. None of them is the sectors' own model."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

from evcore.core.arrays import Floats, Ints

STEP_HOURS, STEPS_A_YEAR = 3, 2922
Sea = tuple[Floats, Floats]  # Hs and direction, each as (time, record)


def times(years: int) -> Ints:
    return 946_684_800 + np.arange(years * STEPS_A_YEAR - 8) * (3600 * STEP_HOURS)  # from 2000


def _winter(n_steps: int) -> Floats:
    return np.cos(2 * np.pi * (np.arange(n_steps) / STEPS_A_YEAR - 0.04))[:, None]


def _smooth(random: np.random.Generator, shape: tuple[int, int], hours: float, turn: float = 0) -> Floats:
    """Complex noise of unit variance in each part, which tends to veer by `turn` degrees a step."""
    memory = np.exp(-STEP_HOURS / hours)
    pole = memory * np.exp(1j * np.radians(turn))
    noise = random.standard_normal((shape[0] + 100, shape[1], 2)).view(complex)[..., 0]
    smooth = lfilter([1], np.poly([pole, pole]), noise, axis=0)[100:]
    return smooth / np.sqrt((1 + memory**2) / (1 - memory**2) ** 3)


def _from(degrees: Floats | float) -> Floats:
    return np.exp(1j * np.radians(degrees))


@dataclass(frozen=True)
class Storms:
    """Storms of one family, whose direction turns while they pass."""

    rate: float  # a year
    size: float  # the Weibull scale of their peaks, in m
    power: float
    centre: float  # degrees
    spread: float
    turn: float  # degrees in a storm's duration
    hours: float = 14
    contrast: float = 0  # of the size, between the centre and the opposite direction
    season: float = 0.6  # above 0 for winter

    def add_to(self, hs: Floats, direction: Floats, random: np.random.Generator) -> None:
        n_steps = len(hs)
        chance = self.rate / STEPS_A_YEAR * (1 + self.season * _winter(n_steps))
        step, record = np.nonzero(random.random(hs.shape) < chance)
        off = random.normal(0, self.spread, step.size)
        size = self.size * np.exp(self.contrast * (np.cos(np.radians(off)) - 1) / 2)
        peak = size * random.weibull(self.power, step.size)
        hours = self.hours * random.lognormal(0, 0.3, step.size)
        turn = self.turn * random.normal(0.7, 0.7, step.size)
        for lag in range(-16, 17):
            at, age = (np.clip(step + lag, 0, n_steps - 1), record), lag * STEP_HOURS / hours
            own = peak * np.exp(-(np.abs(age) ** 1.5) / 2)
            direction[at] = np.where(own > hs[at], self.centre + off + turn * np.tanh(age), direction[at])
            hs[at] = np.maximum(hs[at], own)


@dataclass(frozen=True)
class WindSea:
    """Waves that grow with a Gaussian wind over a fetch that varies round the compass, and a swell."""

    mean_wind: complex  # in standard deviations, as north + 1j east of where it comes from
    monsoon: complex = 0  # added in winter and taken off in summer
    size: float = 1.0
    power: float = 1.5
    open_to: float = 270
    shelter: float = 0.3  # the share of the height that is lost from the opposite side
    swell: float = 0.8
    hours: float = 16
    turn: float = 3
    limit: float = np.inf  # of a shoal
    storms: tuple[Storms, ...] = ()

    def draw(self, n_records: int, years: int, seed: int) -> Sea:
        random, shape = np.random.default_rng(seed), (times(years).size, n_records)
        winter, slow = _winter(shape[0]), _smooth(random, shape, 60)
        gusts = _smooth(random, shape, self.hours, self.turn) * np.exp(0.2 * winter + 0.08 * slow.real)
        wind = self.mean_wind + self.monsoon * winter + gusts
        heading = wind / np.abs(wind)
        away = (1 - (heading * _from(-self.open_to)).real) / 2
        local = self.size * np.abs(wind) ** self.power * (1 - self.shelter * np.sin(np.pi / 2 * away) ** 2)
        swell = self.swell * np.exp(0.35 * slow.imag + 0.2 * winter)
        hs = np.hypot(local, swell)
        direction = np.angle(local**2 * heading + swell**2 * _from(self.open_to + 15 * slow.real), deg=True)
        for storms in self.storms:
            storms.add_to(hs, direction, random)
        return (hs / (1 + (hs / self.limit) ** 4) ** 0.25).astype("f4"), (direction % 360).astype("f4")


_CYCLONES = Storms(0.35, 6.5, 1.9, 130, 50, 70, hours=9, season=-0.9)
_BREEZE = WindSea(0, size=0.45, shelter=0, swell=0.4)

TUNING_SEAS = {
    "westerlies": WindSea(-0.7j),
    "coast": WindSea(0.3, size=0.8, open_to=20, shelter=0.75, swell=0.5),
    "one family of storms": replace(_BREEZE, storms=(Storms(45, 3.5, 1.8, 250, 55, 30, contrast=0.8),)),
    "rare cyclones": WindSea(0.5j, size=0.55, open_to=120, swell=0.5, storms=(_CYCLONES,)),
}
TUNING_SEAS |= {
    "trade wind": WindSea(1.9j, size=0.4, power=1.3, open_to=60, shelter=0.1, swell=1, hours=40, turn=1),
    "shoal": WindSea(-0.6j, size=0.9, open_to=300, shelter=0.6, limit=6),
    "two steady families": replace(
        _BREEZE, storms=(Storms(30, 3, 2.2, 220, 25, 5), Storms(8, 2.8, 1.4, 10, 20, 10, hours=20))
    ),
}
UNSEEN_SEAS = {
    "monsoon": WindSea(0, 1.3 * _from(45), size=0.5, power=1.35, open_to=70, shelter=0.45, hours=30, turn=0),
    "enclosed sea": WindSea(-0.3 - 0.3j, size=0.7, power=1.25, open_to=340, shelter=0.5, swell=0.1, turn=5),
    "storms from all round": replace(_BREEZE, storms=(Storms(50, 3, 1.6, 300, 110, 45, contrast=0.5),)),
    "typhoons": WindSea(
        0,
        1.1 * _from(40),
        0.5,
        1.35,
        80,
        hours=28,
        storms=(replace(_CYCLONES, rate=1.5, size=5.5, centre=80),),
    ),
    "bank": WindSea(0.4 - 0.4j, size=0.8, power=1.4, open_to=0, shelter=0.4, swell=0.3, limit=8),
    "swell coast": WindSea(-0.9, size=0.45, open_to=200, shelter=0.3, swell=1.6, hours=30),
    "three families": replace(
        _BREEZE,
        storms=(
            Storms(25, 2.6, 1.9, 270, 30, 20),
            Storms(12, 2.9, 1.7, 330, 15, 15),
            Storms(6, 2, 2, 110, 25, 25),
        ),
    ),
}

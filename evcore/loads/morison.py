"""Morison's force on a fixed frame of slender tubes, which stand in each other's wakes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike

from evcore.core.arrays import Floats
from evcore.loads.sea import Sea
from evcore.waves.seas import WATER_DENSITY

_BLEVINS_SPREAD = 4.5
_SCHLICHTING_SPREAD = np.log(2) / 0.25**2  # half the deficit at y = 0.25 sqrt(drag diameter x)
_NEAR_WAKE = 2  # diameters

Point = tuple[float, float, float]

_MIN_STRIPS = 4
_WAKE_DIAMETERS = 40  # beyond which a wake is taken as spent


def _deficit(x: Floats, y: Floats, width: float, spread: float) -> Floats:
    """As a share of the stream. `width` is the drag coefficient times the diameter."""
    behind = np.where(x > 0, x, np.inf)
    return np.asarray(np.minimum(np.sqrt(width / behind) * np.exp(-spread * y**2 / (width * behind)), 1))


def schlichting_deficit(x: Floats, y: Floats, diameter: float, drag: float) -> Floats:
    """Its source lies upstream, so that the wake is as wide as the cylinder where it starts (Huse)."""
    return _deficit(np.where(x > 0, x + 4 * diameter / drag, 0), y, drag * diameter, _SCHLICHTING_SPREAD)


def wake_drag_coefficient(x: ArrayLike, y: ArrayLike = 0.0, *, diameter: float, drag: float = 1.0) -> Floats:
    """Give the drag coefficient of a riser in another's wake, on the undisturbed speed.

    Parameters
    ----------
    x : array_like
        Distance in m downstream of the other riser's centre. Upstream there is no wake.
    y : array_like
        Distance in m to the side.
    diameter : float
        Of the other riser, in m.
    drag : float
        Drag coefficient Cd of either riser in the free stream.

    Returns
    -------
    ndarray
        With `x` and `y` broadcast together. NaN within two diameters, where the true drag turns to suction.

    Notes
    -----
    It is Cd (1 - sqrt(Cd D / x) exp(-4.5 y^2 / (Cd D x)))^2, after Blevins (2005).

    Examples
    --------
    >>> wake_drag_coefficient([0.5, 2.0, 12.5], diameter=0.5).round(2).tolist()
    [nan, 0.25, 0.64]
    """
    if not (diameter > 0 and drag > 0):
        raise ValueError(f"diameter and drag must be above 0, not {diameter} and {drag}")
    along, across = np.asarray(x, dtype=np.float64), np.asarray(y, dtype=np.float64)
    shielded = drag * (1 - _deficit(along, across, drag * diameter, _BLEVINS_SPREAD)) ** 2
    return np.where(np.hypot(along, across) >= _NEAR_WAKE * diameter, shielded, np.nan)


@dataclass(frozen=True)
class Tube:
    """A straight, slender member of a fixed frame.

    Parameters
    ----------
    start, end : (float, float, float)
        Its ends (x, y, z) in m, with z rising from the still water level.
    diameter : float
        In m.
    drag : float
        Drag coefficient Cd.
    inertia : float
        Inertia coefficient Cm.
    """

    start: Point
    end: Point
    diameter: float
    drag: float = 1.0
    inertia: float = 2.0

    def __post_init__(self) -> None:
        if np.shape(self.start) != (3,) or np.shape(self.end) != (3,) or not 0 < self.length < np.inf:
            raise ValueError(f"a tube needs two different ends (x, y, z), not {self.start} and {self.end}")
        if not (self.diameter > 0 and self.drag >= 0 and self.inertia >= 0):
            raise ValueError("a tube needs a diameter above 0, and coefficients of 0 or more")

    @property
    def length(self) -> float:
        return float(np.linalg.norm(np.subtract(self.end, self.start)))

    @property
    def axis(self) -> Floats:
        return np.asarray(np.subtract(self.end, self.start) / self.length)

    def across(self, vectors: Floats) -> Floats:
        """Their parts normal to the axis."""
        return np.asarray(vectors @ (np.eye(3) - np.outer(self.axis, self.axis)))

    def wet(self, depth_m: float) -> tuple[float, float]:
        """From where to where along it lies between the sea bed and the still water level."""
        z, rise = self.start[2], self.axis[2]
        if abs(rise) < 1e-12:
            return 0.0, self.length * (-depth_m <= z <= 0)
        first, last = np.clip(sorted([-z / rise, -(depth_m + z) / rise]), 0, self.length)
        return float(first), float(last)

    def strips(self, depth_m: float, spacing: float) -> Iterator[tuple[Floats, float]]:
        """Gauss's points on the wet part, and the length that each stands for."""
        first, last = self.wet(depth_m)
        if last > first:
            nodes, weights = leggauss(max(int(np.ceil((last - first) / spacing)), _MIN_STRIPS))
            for node, weight in zip((nodes + 1) / 2, weights / 2, strict=True):
                yield self.start + (first + node * (last - first)) * self.axis, weight * (last - first)


@dataclass(frozen=True, eq=False)
class Loads:
    """The total load on a frame at the sea's `times`, as `morison_loads` gives it.

    Attributes
    ----------
    force : ndarray
        (time, 3) in N, along the frame's x, y and z.
    moment : ndarray
        (time, 3) in N m, about those axes through the point `about`.
    """

    force: Floats
    moment: Floats


def morison_loads(
    tubes: Sequence[Tube],
    sea: Sea,
    *,
    heading: float = 0.0,
    about: Point = (0, 0, 0),
    shielding: bool = False,
    density: float = WATER_DENSITY,
    spacing: float = 2.0,
) -> Loads:
    """Sum Morison's force and its moment over a fixed frame of tubes.

    Parameters
    ----------
    tubes : sequence of Tube
        The frame.
    sea : Sea
        The waves, current and depth.
    heading : float
        Direction that the waves and current travel in, in degrees from the frame's x towards its y.
    about : (float, float, float)
        The point in m that moments are taken about.
    shielding : bool
        Whether each tube slows the flow at others within 40 diameters, by Schlichting's far wake. That is the
        wake of a steady flow, so loads run low in waves alone.
    density : float
        Of the water, in kg/m3.
    spacing : float
        Largest mean length of a strip of a tube, in m.

    Returns
    -------
    Loads
        Force and moment at each of the sea's times.

    Raises
    ------
    ValueError
        If no tube lies in the water.

    Notes
    -----
    The force on a metre is density (Cm pi D^2 a / 4 + Cd D |v| v / 2), with the acceleration a and velocity v
    normal to the tube. Only the part between the sea bed and the still water level is loaded, so drag loads
    run low in steep waves.

    Examples
    --------
    >>> pile = Tube(start=(0, 0, -40), end=(0, 0, 5), diameter=1.2)
    >>> loads = morison_loads([pile], Sea.regular(height=10, period=12, depth_m=40), about=(0, 0, -40))
    >>> print(f"{loads.force[:, 0].max() / 1e3:.0f} kN, {loads.moment[:, 1].max() / 1e6:.1f} MN m")
    128 kN, 3.1 MN m
    """
    if not (density > 0 and spacing > 0):
        raise ValueError(f"density and spacing must be above 0, not {density} and {spacing}")
    if np.shape(about) != (3,) or not np.isfinite([*about, heading]).all():
        raise ValueError(f"about is a point (x, y, z) and heading an angle, not {about} and {heading}")
    strips = [(tube, *strip) for tube in tubes for strip in tube.strips(sea.depth_m, spacing)]
    if not strips:
        raise ValueError("no tube lies in the water: z rises from 0 at the still water level")
    cos, sin = np.cos(np.radians(heading)), np.sin(np.radians(heading))
    turn = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    force, moment = np.zeros((2, sea.times.size, 3))
    for tube, point, length in strips:
        velocity, acceleration = (each @ turn for each in sea.kinematics(turn[0] @ point, point[2]))
        if shielding:
            velocity = velocity * (1 - _shelter(tubes, tube, point, velocity, sea.depth_m))[:, None]
        normal = tube.across(velocity)
        speed = np.sqrt(np.einsum("tc,tc->t", normal, normal))
        drag = tube.drag * tube.diameter / 2 * speed[:, None] * normal
        inertia = tube.inertia * np.pi * tube.diameter**2 / 4 * tube.across(acceleration)
        own = density * length * (inertia + drag)
        force += own
        moment += own @ np.cross(point - about, np.eye(3))
    return Loads(force, moment)


def _shelter(tubes: Sequence[Tube], own: Tube, point: Floats, velocity: Floats, depth_m: float) -> Floats:
    """The share of the speed that the others' wakes take, as a root sum of squares.

    A wake lies along the flow of the moment, in the plane normal to its tube.
    """
    speed_squared = np.einsum("tc,tc->t", velocity, velocity) + 1e-30
    squares = np.zeros(len(velocity))
    for other in tubes:
        first, last = other.wet(depth_m)
        offset = other.across(point - other.start)
        distance = np.linalg.norm(offset)
        beside = first < (point - other.start) @ other.axis < last
        apart = (own.diameter + other.diameter) / 2 <= distance <= _WAKE_DIAMETERS * other.diameter
        if beside and apart and other.drag > 0:
            normal_squared = np.maximum(speed_squared - (velocity @ other.axis) ** 2, 1e-30)
            x = velocity @ offset / np.sqrt(normal_squared)
            y = np.sqrt(np.maximum(distance**2 - x**2, 0))
            deficit = schlichting_deficit(x, y, other.diameter, other.drag)
            squares += (deficit * normal_squared / speed_squared) ** 2
    return np.asarray(np.minimum(np.sqrt(squares), 1))

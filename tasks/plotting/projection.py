"""The two ways a map is flattened: longitude against latitude, or seen from above a pole."""

from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Floats


@dataclass(frozen=True)
class Cylindrical:
    """Longitude against latitude, with longitudes running on from `west` without a jump."""

    west: float

    def project(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        return self.west + (longitude - self.west) % 360, latitude

    def aspect(self, south: float, north: float) -> float:
        """The stretch of latitude that gives true shapes at the middle of the map."""
        return float(1 / max(np.cos(np.radians((south + north) / 2)), 0.1))


@dataclass(frozen=True)
class Polar:
    """Stereographic, with Greenwich down from the north pole or up from the south, in degrees at the pole."""

    hemisphere: int

    def project(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        radius = np.degrees(2 * np.tan(np.radians(90 - self.hemisphere * latitude) / 2))
        angle = np.radians(longitude)
        return radius * np.sin(angle), -self.hemisphere * radius * np.cos(angle)

    def farthest_latitude(self, frame: tuple[float, float, float, float]) -> float:
        """From the pole, within a map's left, right, bottom and top."""
        left, right, bottom, top = frame
        radius = np.hypot(max(-left, right), max(-bottom, top))
        return float(self.hemisphere * (90 - 2 * np.degrees(np.arctan(np.radians(radius) / 2))))

    def aspect(self, south: float, north: float) -> float:
        return 1.0


Projection = Cylindrical | Polar


def choose_projection(latitude: Floats, longitude: Floats) -> Projection:
    """Polar for positions that reach round a pole, and otherwise cylindrical."""
    if _widest_gap(longitude)[1] < 200:
        for hemisphere in (1, -1):
            poleward = hemisphere * latitude
            if poleward.min() > 0 and poleward.max() > 80:
                return Polar(hemisphere)
    return cut_at_widest_gap(longitude)


def cut_at_widest_gap(longitude: Floats) -> Cylindrical:
    """Open the circle of longitudes where it has no data, so that a region stays in one piece."""
    middle, gap, next_gap = _widest_gap(longitude)
    is_global = gap < 60 and gap < 1.5 * next_gap
    if is_global:
        return Cylindrical(0.0 if longitude.min() >= 0 else -180.0)
    return Cylindrical(middle - 360)


def _widest_gap(longitude: Floats) -> tuple[float, float, float]:
    """The middle and the width of the widest gap between longitudes, and the width of the next."""
    ordered = np.unique(longitude % 360)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = gaps.argmax()
    next_gap = np.delete(gaps, widest).max(initial=0)
    return float(ordered[widest] + gaps[widest] / 2), float(gaps[widest]), float(next_gap)

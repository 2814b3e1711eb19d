"""Environmental contours and surfaces: circles and spheres of normal space, mapped to sea states."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from scipy import special

from evcore.core.arrays import Floats
from evcore.core.options import require_option
from evcore.joint.fitting import JointFit
from evcore.joint.responses import Response, caller
from evcore.joint.states import HOURS_A_YEAR
from evcore.joint.tail import TailedMargin
from evcore.waves.seas import PeriodKind

Kind = Literal["iform", "isorm"]

_SEVERE_ANGLE = np.pi / 3  # from the top: the first variable's normal score is half its highest there
_MIN_POINTS = 8
_ZOOMS = 8


def radius(return_period: float, state_hours: float, kind: Kind = "iform", dimensions: int = 2) -> float:
    """A share of state_hours / (8766 T) lies beyond an I-FORM tangent, or outside an I-SORM sphere."""
    require_option("the kind of contour", kind, get_args(Kind))
    if not 0 < 2 * state_hours < HOURS_A_YEAR * return_period < np.inf:
        raise ValueError(
            f"a return period is longer than two sea states, which last more than 0 hours; "
            f"not {return_period:g} years with states of {state_hours:g} hours"
        )
    alpha = state_hours / (HOURS_A_YEAR * return_period)
    return float(-special.ndtri(alpha) if kind == "iform" else np.sqrt(special.chdtri(dimensions, alpha)))


def circle(n_points: int) -> Floats:
    """Even angles from 0."""
    if n_points < _MIN_POINTS:
        raise ValueError(f"a contour needs {_MIN_POINTS} points or more, not {n_points}")
    return np.arange(n_points) * (2 * np.pi / n_points)


def directions(angles: Floats) -> Floats:
    """Unit vectors, from the angle to the first axis and, in three dimensions, the angle round it."""
    along, across = np.cos(angles[0]), np.sin(angles[0])
    if len(angles) == 1:
        return np.array([along, across])
    return np.array([along, across * np.cos(angles[1]), across * np.sin(angles[1])])


@dataclass(frozen=True)
class Contour:
    """A closed line whose first point is not repeated, or a surface, with points as (ring, point on it).

    It starts at the top of the first variable, and goes on by the second's high side.
    """

    points: dict[str, Floats]
    beta: float
    return_period: float
    kind: Kind
    state_hours: float
    angles: Floats  # (one for a line or two for a surface, points...)
    fitted: JointFit | None = None  # a band's edge has none, and is straight between its points
    period_kind: PeriodKind | None = None

    def at(self, angles: Floats) -> dict[str, Floats]:
        if self.fitted is None:
            return {
                name: np.interp(angles[0], self.angles[0], values, period=2 * np.pi)
                for name, values in self.points.items()
            }
        return dict(zip(self.points, self.fitted.from_normal(self.beta * directions(angles)), strict=True))

    def design_points(self, n: int) -> dict[str, Floats]:
        """Sea states along the severe part. An odd number, or any on a surface, includes the top.

        On a line they run from the second variable's low side to its high side; on a surface they spiral out.
        """
        if n < 1:
            raise ValueError(f"the number of design points is 1 or more, not {n}")
        if len(self.angles) == 1:
            return self.at(np.linspace(-1, 1, n)[None] * _SEVERE_ANGLE * (n > 1))
        golden_angle = np.pi * (3 - np.sqrt(5))
        return self.at(np.array([_SEVERE_ANGLE * np.sqrt(np.linspace(0, 1, n)), golden_angle * np.arange(n)]))

    def maximise(self, response: Response) -> tuple[dict[str, float], float]:
        """Where the response is largest, and its value there.

        It is called with one number for each variable: by name where it names one, or else in order.
        """
        call = caller(response, tuple(self.points), self.period_kind)

        def best_of(angles: Floats) -> tuple[Floats, dict[str, float], float]:
            points = np.array(list(self.at(angles).values())).T.tolist()
            values = np.array([call(point) for point in points])
            if (undefined := np.flatnonzero(np.isnan(values))).size:
                where = dict(zip(self.points, points[undefined[0]], strict=True))
                raise ValueError(f"the response is NaN at {where}, so its maximum is not known")
            best = int(values.argmax())
            return angles[:, best], dict(zip(self.points, points[best], strict=True)), float(values[best])

        count = len(self.angles)
        centre, point, value = best_of(self.angles.reshape(count, -1))
        offsets = np.array(np.meshgrid(*[np.linspace(-1, 1, 7)] * count)).reshape(count, -1)
        step = 2 * np.pi / self.angles.shape[-1]
        for zoom in range(_ZOOMS):
            near = step / 3**zoom * offsets
            centre, point, value = best_of(centre[:, None] + near if count == 1 else _moved(centre, near))
        return point, value


def _moved(angles: Floats, steps: Floats) -> Floats:
    """By steps in the sphere's tangent plane, as steps of the angles themselves would stall at its poles."""
    polar, azimuth = angles
    tangents = directions(np.array([[polar + np.pi / 2, np.pi / 2], [azimuth, azimuth + np.pi / 2]]))
    x, y, z = directions(angles)[:, None] + tangents @ steps
    return np.array([np.arctan2(np.hypot(y, z), x), np.arctan2(z, y)])


def contour(
    fitted: JointFit, return_period: float, *, state_hours: float, kind: Kind = "iform", n_points: int = 360
) -> Contour:
    if len(fitted.variables) != 2:
        raise ValueError(f"a model of {len(fitted.variables)} variables has a surface, not a contour")
    return _mapped(fitted, return_period, state_hours, kind, circle(n_points)[None])


def surface(
    fitted: JointFit, return_period: float, *, state_hours: float, kind: Kind = "iform", n_points: int = 72
) -> Contour:
    """Rings of `n_points`, each at one value of the first variable, from its top down."""
    if len(fitted.variables) != 3:
        raise ValueError(f"a model of {len(fitted.variables)} variables has a contour, not a surface")
    angles = np.meshgrid(np.linspace(0, np.pi, n_points // 2 + 1), circle(n_points), indexing="ij")
    return _mapped(fitted, return_period, state_hours, kind, np.array(angles))


def _mapped(
    fitted: JointFit, return_period: float, state_hours: float, kind: Kind, angles: Floats
) -> Contour:
    beta = radius(return_period, state_hours, kind, len(fitted.variables))
    if isinstance(fitted.margin, TailedMargin) and not np.isclose(fitted.margin.state_hours, state_hours):
        raise ValueError(
            f"the storm tail was tied to states of {fitted.margin.state_hours:g} hours, not {state_hours:g}; "
            "fit it to states of the same duration"
        )
    points = dict(zip(fitted.variables, fitted.from_normal(beta * directions(angles)), strict=True))
    return Contour(points, beta, return_period, kind, state_hours, angles, fitted, fitted.period_kind)

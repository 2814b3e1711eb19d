"""Environmental contours and surfaces, by I-FORM, I-SORM or direct sampling, and the responses along them."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from evcore.core.arrays import Bools, Floats
from evcore.core.calendars import HOURS_A_YEAR
from evcore.core.options import require_option
from evcore.joint.fitting import JointFit
from evcore.joint.tail import TailedMargin
from evcore.waves.seas import PeriodKind

Response = Callable[..., ArrayLike]

_PERIOD_KINDS = get_args(PeriodKind)
_OTHER_NAMES = {
    **dict.fromkeys(("h", "hm0", "swh"), "hs"),
    **dict.fromkeys(("t", *_PERIOD_KINDS), "period"),
    "wind": "wind_speed",
}

_N_SAMPLES, _N_TANGENTS = 100_000, 180
_INSIDE = 0.6  # of the radius in normal space: what lies so far under it is beyond no tangent
_GOLDEN = (np.sqrt(5) - 1) / 2

Kind = Literal["iform", "isorm", "direct"]

_SEVERE_ANGLE = np.pi / 3  # from the top: the first variable's normal score is half its highest there
_MIN_POINTS = 8
_ZOOMS = 8


def caller(
    response: Response, variables: tuple[str, ...], period_kind: PeriodKind | None
) -> Callable[[Sequence[float]], float]:
    """Arguments that are named for a variable get it, and the others get the rest in order."""
    try:
        parameters = list(inspect.signature(response).parameters.values())
    except (TypeError, ValueError):
        parameters = []
    parameters = [each for each in parameters if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    if not parameters:
        return _unnamed(response, variables)

    given: dict[str, int] = {}  # the variable of each argument
    # Arguments with defaults are constants, unless a variable has nowhere else to go.
    required = [each.name for each in parameters if each.default is each.empty]
    optional = [each.name for each in parameters if each.name not in required]
    for name in required + (optional if len(required) < len(variables) else []):
        variable = _OTHER_NAMES.get(name.lower(), name.lower())
        if variable in variables and variables.index(variable) not in given.values():
            _require_kind(name, period_kind)
            given[name] = variables.index(variable)
        elif variable in _OTHER_NAMES.values() and variable not in variables and name in required:
            raise ValueError(f"the response takes {name}, but the variables are {', '.join(variables)}")
    rest = [index for index in range(len(variables)) if index not in given.values()]
    given |= zip([each.name for each in parameters if each.name not in given], rest, strict=False)
    if len(given) < len(variables):
        return _unnamed(response, variables)
    in_order = [each for each in parameters if each.kind == each.POSITIONAL_ONLY and each.name in given]
    positions = [given.pop(each.name) for each in in_order]
    return lambda point: _number(
        response(*(point[index] for index in positions), **{name: point[i] for name, i in given.items()})
    )


def _unnamed(response: Response, variables: tuple[str, ...]) -> Callable[[Sequence[float]], float]:
    try:
        inspect.signature(response).bind(**dict.fromkeys(variables))
    except (TypeError, ValueError):
        return lambda point: _number(response(*point))
    return lambda point: _number(response(**dict(zip(variables, point, strict=True))))


def _require_kind(name: str, period_kind: PeriodKind | None) -> None:
    if name.lower() in _PERIOD_KINDS and period_kind not in (None, name.lower()):
        raise ValueError(
            f"the response takes {name}, but the contour's periods are {period_kind}; "
            "name the argument period, and convert it with evcore.waves.convert_period"
        )


def _number(value: ArrayLike) -> float:
    return float(np.asarray(value).item())


def direct_contour(fitted: JointFit, beta: float, alpha: float, angles: Floats) -> tuple[Floats, float]:
    """The points (variable, angle) from the top by the second variable's high side, and the share outside."""
    # A lattice of equal weights outside a circle, so that nothing is random and few points are wasted.
    inner, steps = max(beta - _INSIDE, 0), np.arange(_N_SAMPLES) + 0.5
    turns = 2 * np.pi * (steps * _GOLDEN % 1)
    radii = np.sqrt(inner**2 - 2 * np.log(steps / _N_SAMPLES))
    sample, sampled_share = fitted.from_normal(radii * _round(turns)), np.exp(-(inner**2) / 2)

    # In the frame of the I-FORM contour's own axes, so that tangents and points are spread evenly.
    centre, top, long, short = fitted.from_normal(beta * np.array([[0, 1, 0, 0], [0, 0, 1, -1]])).T
    frame = np.column_stack([top - centre, (long - short) / 2])
    framed = np.linalg.solve(frame, sample - centre[:, None])
    normals, beyond = _round(np.arange(_N_TANGENTS) * 2 * np.pi / _N_TANGENTS).T, alpha / sampled_share
    rank = _N_SAMPLES - max(round(beyond * _N_SAMPLES), 1)
    reaches = np.array([np.partition(normal @ framed, rank)[rank] for normal in normals])
    with np.errstate(divide="ignore"):
        lengths = (reaches[:, None] / np.maximum(normals @ _round(angles), 0)).min(axis=0)
    points = centre[:, None] + frame @ (lengths * _round(angles))

    # Tangents cut across hollows, where the model may have no seas at all.
    points[0] = np.maximum(points[0], sample[0].min())
    limits = fitted.laws[0].from_normal(
        np.array([[-8.0], [8.0]]), [points[0]], [fitted.margin.to_normal(points[0])]
    )
    points[1] = np.clip(points[1], *limits)
    return points, float(is_outside(points, sample).mean() * sampled_share)


def _round(angles: Floats) -> Floats:
    return np.array([np.cos(angles), np.sin(angles)])


def is_outside(line: Floats, points: Floats) -> Bools:
    """Whether points (2, point) lie outside a closed `line` (2, corner), by the even-odd rule."""
    order = np.argsort(points[0])
    (first, second), crossings = points[:, order], np.zeros(order.size, dtype=bool)
    for (a, b), (c, d) in zip(line.T, np.roll(line, 1, axis=1).T, strict=True):
        own = slice(*np.searchsorted(first, sorted((a, c))))
        if own.stop > own.start:
            crossings[own] ^= second[own] < b + (first[own] - a) * (d - b) / (c - a)
    return np.asarray(~crossings[np.argsort(order)])


def radius(return_period: float, state_hours: float, kind: Kind = "iform", dimensions: int = 2) -> float:
    """A share of state_hours / (8766 T) lies beyond an I-FORM tangent, or outside an I-SORM sphere."""
    require_option("the kind of contour", kind, get_args(Kind))
    if not 0 < 2 * state_hours < HOURS_A_YEAR * return_period < np.inf:
        raise ValueError(
            f"a return period is longer than two sea states, which last more than 0 hours; "
            f"not {return_period:g} years with states of {state_hours:g} hours"
        )
    alpha = state_hours / (HOURS_A_YEAR * return_period)
    return float(np.sqrt(special.chdtri(dimensions, alpha)) if kind == "isorm" else -special.ndtri(alpha))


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
    """An environmental contour or surface, from `contour`, `surface` or `contour_band`.

    A line is closed, and its first point is not repeated. It starts at the top of the first variable, and
    goes on by the second's high side.

    Attributes
    ----------
    points : dict of str to ndarray
        By variable: ``"hs"`` in m, ``"period"`` in s, ``"wind_speed"`` in m/s. Each is (point,) on a line,
        and (ring, point) on a surface.
    beta : float
        Radius in standard normal space.
    return_period : float
        In years.
    kind : {"iform", "isorm", "direct"}
        How it follows from the return period.
    state_hours : float
        Duration of a sea state in hours.
    angles : ndarray
        Of the points in normal space, in radians: (1, point) or (2, ring, point).
    fitted : JointFit or None
        The fit behind it. A band's edge or a direct contour has none, and is straight between its points.
    period_kind : {"tp", "tz", "te", "tm"} or None
        The record's kind of period.
    outside_share : float or None
        Of a direct contour: the model's share of sea states outside it.
    """

    points: dict[str, Floats]
    beta: float
    return_period: float
    kind: Kind
    state_hours: float
    angles: Floats
    fitted: JointFit | None = None
    period_kind: PeriodKind | None = None
    outside_share: float | None = None

    def at(self, angles: Floats) -> dict[str, Floats]:
        if self.fitted is None:
            return {
                name: np.interp(angles[0], self.angles[0], values, period=2 * np.pi)
                for name, values in self.points.items()
            }
        return dict(zip(self.points, self.fitted.from_normal(self.beta * directions(angles)), strict=True))

    def design_points(self, n: int) -> dict[str, Floats]:
        """Pick sea states along the severe part, within 60 degrees of the top in normal space.

        Parameters
        ----------
        n : int
            Number of sea states. An odd number, or any on a surface, includes the top.

        Returns
        -------
        dict of str to ndarray
            By variable, each (n,). On a line they run from the second variable's low side to its high side;
            on a surface they spiral out.
        """
        if n < 1:
            raise ValueError(f"the number of design points is 1 or more, not {n}")
        if len(self.angles) == 1:
            return self.at(np.linspace(-1, 1, n)[None] * _SEVERE_ANGLE * (n > 1))
        golden_angle = np.pi * (3 - np.sqrt(5))
        return self.at(np.array([_SEVERE_ANGLE * np.sqrt(np.linspace(0, 1, n)), golden_angle * np.arange(n)]))

    def maximise(self, response: Response) -> tuple[dict[str, float], float]:
        """Find the sea state on the contour with the largest response. The inside is not searched.

        Parameters
        ----------
        response : callable
            Takes one number for each variable, and returns one number. Arguments are matched by name (such as
            ``hs``, ``period``, ``tp`` or ``wind_speed``), and others in the model's order.

        Returns
        -------
        point : dict of str to float
            The sea state, by variable.
        value : float
            The response there.

        Raises
        ------
        ValueError
            If the response is NaN, or names a variable or a kind of period that the contour lacks.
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
    """Give the environmental contour of a model of two variables.

    Parameters
    ----------
    fitted : JointFit
        From `fit_joint`.
    return_period : float
        In years.
    state_hours : float
        Duration of a sea state in hours. It only sets the probability: the record is not averaged to it.
    kind : {"iform", "isorm", "direct"}
        Whether that probability lies beyond a tangent of the circle in normal space, outside that circle, or
        beyond a tangent in the plane of the sea states, as direct sampling finds it.
    n_points : int
        Number of points, 8 or more.

    Returns
    -------
    Contour
        A closed line, with points as (n_points,).

    Raises
    ------
    ValueError
        If the model has three variables, or a storm tail that was fitted with another `state_hours`.

    Notes
    -----
    A circle of radius beta in standard normal space is mapped to sea states. With alpha = state_hours / (8766
    return_period), I-FORM has beta = Phi^-1(1 - alpha). For I-SORM, beta^2 is the chi-squared value exceeded
    with probability alpha.

    Sea states are taken as independent, so the top is not the return value of Hs, except by I-FORM with the
    model ``"tail"``.

    Examples
    --------
    >>> import numpy as np
    >>> from evcore import joint
    >>> rng = np.random.default_rng(0)
    >>> time = np.arange("2000-01-01", "2010-01-01", 3, dtype="datetime64[h]")
    >>> hs = 2.2 * rng.weibull(1.5, time.size)
    >>> tp = (5 + 8 * np.sqrt(hs / 9.81)) * rng.lognormal(0, 0.1, time.size)
    >>> states = joint.SeaStates(time, hs, tp, "tp", state_hours=3)
    >>> line = joint.contour(joint.fit_joint(states, "omae2020"), 50, state_hours=3)
    >>> {name: values.round().tolist() for name, values in line.design_points(3).items()}
    {'hs': [6.0, 11.0, 6.0], 'period': [8.0, 13.0, 16.0]}
    >>> point, largest = line.maximise(lambda hs, tp: hs / tp)
    >>> round(point["hs"]), round(largest, 1)
    (10, 0.9)
    """
    if len(fitted.variables) != 2:
        raise ValueError(f"a model of {len(fitted.variables)} variables has a surface, not a contour")
    return _mapped(fitted, return_period, state_hours, kind, circle(n_points)[None])


def surface(
    fitted: JointFit, return_period: float, *, state_hours: float, kind: Kind = "iform", n_points: int = 72
) -> Contour:
    """Give the environmental surface of a model of three variables.

    Parameters
    ----------
    fitted : JointFit
        From `fit_joint`, such as of the model ``"wind-hs-period"``.
    return_period : float
        In years.
    state_hours : float
        Duration of a sea state in hours.
    kind : {"iform", "isorm"}
        As in `contour`, with a sphere for the circle.
    n_points : int
        Number of points on a ring, 8 or more.

    Returns
    -------
    Contour
        With points as (n_points // 2 + 1, n_points). Each ring lies at one value of the first variable, from
        its top down.

    Raises
    ------
    ValueError
        If the model has two variables.
    """
    if len(fitted.variables) != 3:
        raise ValueError(f"a model of {len(fitted.variables)} variables has a contour, not a surface")
    if kind == "direct":
        raise ValueError("direct sampling gives contours of two variables, and no surfaces")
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
    if kind == "direct":
        line, share = direct_contour(fitted, beta, float(special.ndtr(-beta)), angles[0])
        points = dict(zip(fitted.variables, line, strict=True))
        return Contour(
            points, beta, return_period, kind, state_hours, angles, None, fitted.period_kind, share
        )
    points = dict(zip(fitted.variables, fitted.from_normal(beta * directions(angles)), strict=True))
    return Contour(points, beta, return_period, kind, state_hours, angles, fitted, fitted.period_kind)

"""Calling a user's response function with the right variable in each argument."""

import inspect
from collections.abc import Callable, Sequence
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from evcore.waves.seas import PeriodKind

Response = Callable[..., ArrayLike]

_PERIOD_KINDS = get_args(PeriodKind)
_OTHER_NAMES = {
    **dict.fromkeys(("h", "hm0", "swh"), "hs"),
    **dict.fromkeys(("t", *_PERIOD_KINDS), "period"),
    "wind": "wind_speed",
}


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

"""The joint models, as data. A new one is a new row."""

from dataclasses import dataclass

from evcore.core.options import require_option
from evcore.joint.conditionals import Conditional, ConditionalLogNormal, ConditionalWeibull
from evcore.joint.copulas import GaussianCopula, PeriodGivenWindAndHs
from evcore.joint.dependence import EXPONENTIAL, LOG_ROOT, POWER, RECIPROCAL
from evcore.joint.margins import ExponentiatedWeibull, LogNormal, MarginEstimator, Weibull


@dataclass(frozen=True)
class JointModel:
    """The form of a joint model: the first variable's margin, and each later one given those before it.

    Parameters
    ----------
    variables : tuple of str
        Two or three of ``"hs"``, ``"period"`` and ``"wind_speed"``, in order.
    margin : callable
        Fits the first variable, such as `Weibull.by_moments`. It takes `Counts`, and returns an object with
        ``from_normal``, ``to_normal`` and ``parameters``.
    conditionals : tuple
        A `ConditionalLogNormal`, `ConditionalWeibull` or `GaussianCopula` for each later variable.
    needs_tail : bool
        Whether the margin is only the body under a `StormTail`.

    Examples
    --------
    >>> period = ConditionalLogNormal(mu=POWER, sigma=EXPONENTIAL)
    >>> model = JointModel(("hs", "period"), Weibull.by_moments, (period,))

    With a dependence function of one's own, a + b ln(1 + c Hs), and Nataf's model on other margins:

    >>> import numpy as np
    >>> from evcore.joint import GaussianCopula, Scaled
    >>> mu = Scaled(lambda hs, c: np.log1p(c * hs), c_bounds=(0.1, 10), usual_c=1)
    >>> own = JointModel(("hs", "period"), Weibull.by_moments, (ConditionalLogNormal(mu, EXPONENTIAL),))
    >>> nataf = JointModel(("hs", "period"), Weibull.by_moments, (GaussianCopula(Weibull.by_likelihood),))
    """

    variables: tuple[str, ...]
    margin: MarginEstimator
    conditionals: tuple[Conditional, ...]
    needs_tail: bool = False

    def __post_init__(self) -> None:
        if not self.conditionals or len(self.conditionals) != len(self.variables) - 1:
            raise ValueError(f"each of {self.variables} after the first needs one conditional distribution")


HEADLINE = "headline"  # the model of anchored.py, which needs return values and is no row here

_WAVES = ("hs", "period")
_EXPONENTIATED = ExponentiatedWeibull.by_weighted_least_squares
_OMAE_PERIOD = ConditionalLogNormal(mu=LOG_ROOT, sigma=RECIPROCAL)
_DNV_PERIOD = ConditionalLogNormal(mu=POWER, sigma=EXPONENTIAL)
_HS_GIVEN_WIND = ConditionalWeibull(exponent=5.0)  # a plain Weibull misses the swell above each wind sea

JOINT_MODELS: dict[str, JointModel] = {
    "omae2020": JointModel(_WAVES, _EXPONENTIATED, (_OMAE_PERIOD,)),
    "dnv": JointModel(_WAVES, Weibull.by_likelihood, (_DNV_PERIOD,)),
    "dnv-moments": JointModel(_WAVES, Weibull.by_moments, (_DNV_PERIOD,)),
    "tail": JointModel(_WAVES, _EXPONENTIATED, (_OMAE_PERIOD,), needs_tail=True),
    "nataf": JointModel(_WAVES, _EXPONENTIATED, (GaussianCopula(LogNormal.by_likelihood),)),
    "wind-hs": JointModel(("wind_speed", "hs"), _EXPONENTIATED, (_HS_GIVEN_WIND,)),
    "wind-hs-period": JointModel(
        ("wind_speed", *_WAVES), _EXPONENTIATED, (_HS_GIVEN_WIND, PeriodGivenWindAndHs(_OMAE_PERIOD))
    ),
}


def specification(model: str | JointModel) -> JointModel:
    if isinstance(model, JointModel):
        return model
    require_option("the joint model", model, tuple(JOINT_MODELS))
    return JOINT_MODELS[model]

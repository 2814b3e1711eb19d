"""Hand a sample to the estimator that its model names."""

from evcore.core.arrays import Ints
from evcore.extremes.bayesian.posterior import fit_bayesian
from evcore.extremes.compiled.estimators import fit_compiled
from evcore.extremes.fitted import Fit
from evcore.extremes.model import MIN_SAMPLES, Model
from evcore.extremes.sampling.sample import Sample


def fit(sample: Sample, model: Model, *, order: Ints | None = None, min_samples: int = MIN_SAMPLES) -> Fit:
    """Fit a model to each cell of a sample.

    Parameters
    ----------
    sample : Sample
        Maxima or peaks, with a row for each cell.
    model : Model
        The distribution and its estimator.
    order : ndarray of int, shape (cell,), optional
        Each cell's harmonic order. The default is the best by AIC.
    min_samples : int, default 8
        A cell with fewer values gets no fit.

    Returns
    -------
    Fit
        A cell that cannot be fitted has NaN and a status; it raises no error.

    Examples
    --------
    >>> import evcore, numpy as np
    >>> maxima = np.random.default_rng(0).gumbel(8, 1, 40)
    >>> fitted = evcore.fit(evcore.Sample.of_maxima(maxima), evcore.Model(distribution="gev"))
    >>> {name: round(value.item(), 2) for name, value in fitted.parameters.items()}
    {'location': 7.83, 'scale': 1.04, 'shape': 0.12}
    """
    model.check_sample(sample.kind)
    if sample.block_power is not None:
        model.require_block_likelihood("r-largest or weighted blocks", sample.kind)
    if not model.is_compiled(sample.kind):
        from evcore.classical.fitted import fit_classical

        return fit_classical(sample, model, min_samples)
    if model.is_bayesian:
        return fit_bayesian(sample, model, min_samples=min_samples)
    return fit_compiled(sample, model, order=order, min_samples=min_samples)

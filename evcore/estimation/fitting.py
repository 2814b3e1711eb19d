"""Hand a sample to the estimator that its model names."""

from evcore.core.arrays import Ints
from evcore.estimation.classical.fitted import fit_classical
from evcore.estimation.estimators import ESTIMATORS, load
from evcore.estimation.fitted import Fit
from evcore.estimation.model import MIN_SAMPLES, Model
from evcore.sampling.sample import Sample


def fit(sample: Sample, model: Model, *, order: Ints | None = None, min_samples: int = MIN_SAMPLES) -> Fit:
    """Fit `model` to each cell. A cell that cannot be fitted gets NaN and a status, never an error.

    `order` fixes each cell's harmonic order, which AIC chooses otherwise.
    """
    model.check_sample(sample.kind)
    if sample.block_power is not None:
        model.require_block_likelihood("r-largest or weighted blocks", sample.kind)
    if not model.is_compiled(sample.kind):
        return fit_classical(sample, model, min_samples)
    fitted: Fit = load(ESTIMATORS[model.estimator].compiled)(
        sample, model, order=order, min_samples=min_samples
    )
    return fitted

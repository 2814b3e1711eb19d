"""A leaf: any family by any estimator, in plain numpy, for what the kernels do not fit.

Only `Model` and `fit` enter it, and only for a model that asks for it.
"""

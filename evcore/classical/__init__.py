"""Any family by any estimator, in plain numpy: what the kernels do not fit."""

"""Any family by any estimator, in plain numpy: what the kernels do not fit.

It may import what estimation may, but no other kind of fit.
"""

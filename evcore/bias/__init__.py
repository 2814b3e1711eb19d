"""Correction of a model against observations: pairs, quantile mapping, and the bias over a region.

It may import kernels and core.
"""

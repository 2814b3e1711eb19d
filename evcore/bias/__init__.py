"""Correction of a model against observations: pairs, transfer functions, and their blend over a grid.

It may import kernels and core.
"""

"""Families of distributions, a family with its parameters, and plotting positions.

It may import kernels and core.
"""

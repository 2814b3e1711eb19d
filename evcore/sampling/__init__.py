"""From a record to its extremes: block maxima, declustered storms and histograms.

It may import bias, distributions, kernels and core.
"""

"""From a record to its extremes: block maxima, declustered storms, histograms and quality control.

It may import bias, distributions, kernels and core.
"""

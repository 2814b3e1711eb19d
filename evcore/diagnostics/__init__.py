"""Whether a fit holds: tests of fit, outliers, domains of attraction, and the numbers behind plots.

It may import uncertainty and the layers under that.
"""

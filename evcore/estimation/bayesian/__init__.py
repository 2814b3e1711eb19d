"""Storm peaks by Bayes, averaged over Weibull, bounded and two-population tails. See docs/headline.md.

It may import what estimation may, but no other kind of fit.
"""

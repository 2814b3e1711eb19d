"""Storm peaks by Bayes, averaged over Weibull, bounded and two-population tails. See docs/headline.md."""

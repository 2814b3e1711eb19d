"""Correction of a model against observations: pairs, quantile mapping, and the bias over a region."""

"""Extreme-value models: their samples, estimators, intervals and tests."""

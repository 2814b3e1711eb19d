"""Extreme-value statistics on arrays."""

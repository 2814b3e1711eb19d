"""Pair buoys with the hindcast, fit each one's map, and validate the correction."""

"""Stage 4: pair buoys with the hindcast, judge them, fit the bias over the region, and validate it."""

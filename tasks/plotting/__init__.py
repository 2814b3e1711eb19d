"""Maps and plots from arrays."""

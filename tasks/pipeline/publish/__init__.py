"""Stage 7: write a run's files, and publish them all at once."""

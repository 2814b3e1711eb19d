"""Stage 8: what changed between two runs, and why."""

"""Find and read the times of a table."""

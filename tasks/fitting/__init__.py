"""Apply each method to the digests of every cell."""

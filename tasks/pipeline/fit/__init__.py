"""Stage 5: apply each method to the digests of every cell."""

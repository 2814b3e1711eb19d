"""Published runs: reading them back, comparing them, and clearing out."""

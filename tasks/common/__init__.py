"""Errors, limits on size, paths, progress bars and small helpers for messages."""

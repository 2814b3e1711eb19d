"""Hindcast files: what they hold, from their headers, and their values as one record."""

"""Calendars, status bits, findings, and the names of results."""

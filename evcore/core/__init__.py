"""Calendars, status bits, findings, and the names of results.

It imports nothing else of evcore.
"""

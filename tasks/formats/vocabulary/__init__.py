"""The one vocabulary of all readers: which name is which measure, units, directions, zones and producers.

It works on text alone, and may import quantities and common.
"""

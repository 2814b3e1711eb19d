"""The one vocabulary of all readers: names of measures, units, directions, flags, zones and producers.

It opens no file, and may import quantities and common.
"""

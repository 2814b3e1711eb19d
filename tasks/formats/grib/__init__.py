"""GRIB 1 and 2, decoded by ecCodes.

It may import what formats may.
"""

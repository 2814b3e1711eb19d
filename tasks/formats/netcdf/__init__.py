"""NetCDF and Zarr: variables as they are stored.

It may import what formats may.
"""

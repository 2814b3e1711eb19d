"""NetCDF and Zarr: variables as they are stored, their packing, times and names.

It may import what formats may.
"""

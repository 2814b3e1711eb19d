"""NetCDF and Zarr: variables as they are stored."""

"""GRIB 1 and 2, decoded by ecCodes."""

"""Read point series from NetCDF: buoys, models' output points and altimeter tracks."""

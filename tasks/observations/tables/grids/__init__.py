"""Turn a file into named columns of cells. Nothing here knows what the columns mean."""

from tasks.observations.tables.grids.grid import Column, Grid, GridOptions
from tasks.observations.tables.grids.numbers import read_numbers
from tasks.observations.tables.grids.opening import read_grids

__all__ = ["Column", "Grid", "GridOptions", "read_grids", "read_numbers"]

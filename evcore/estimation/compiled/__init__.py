"""GEV and GPD fits in the kernels, with seasons, trends and shared shapes: quick enough for a grid.

It may import what estimation may, but no other kind of fit.
"""

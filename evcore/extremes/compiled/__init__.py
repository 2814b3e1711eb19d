"""GEV and GPD fits in the kernels, with seasons, trends and shared shapes: quick enough for a grid."""

"""The fit of a ready sample: a column of maxima or peaks that the user has drawn."""

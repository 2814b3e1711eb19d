"""From a record to its extremes: block maxima, declustered storms and histograms."""

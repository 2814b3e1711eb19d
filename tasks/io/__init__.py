"""From files to lazy Datasets, with their times and places, and from results to files."""

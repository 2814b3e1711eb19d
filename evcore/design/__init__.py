"""A design basis from one model of storms: values by sector and season, and what goes with them."""

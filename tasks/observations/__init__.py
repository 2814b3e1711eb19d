"""Point series, such as buoy records, as agencies and people save them."""

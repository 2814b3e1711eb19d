"""From files to a point series, such as a buoy record, as agencies and people save them."""

"""Stage 4: pair buoys with the hindcast, judge them, fit the bias over the region, and validate it.

It may import handover, plotting and the layers under those, but no other stage.
"""

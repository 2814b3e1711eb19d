"""Stage 4: pair buoys with the hindcast, fit their transfer functions, and validate the correction.

It may import handover, plotting and the layers under those, but no other stage.
"""

"""Stage 6: the full study of one site, of a cell in a regional run or of any point series.

It may import handover, plotting and the layers under those, but no other stage.
"""

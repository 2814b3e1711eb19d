"""Stage 5: apply each method to the digests of every cell.

It may import handover, plotting and the layers under those, but no other stage.
"""

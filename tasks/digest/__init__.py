"""Stage 2: the one pass over the hindcast, which reduces each piece to a small digest.

It may import handover, plotting and the layers under those, but no other stage.
"""

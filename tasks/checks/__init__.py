"""Stage 3: notice from the digests that a hindcast is damaged, or is not one climate throughout.

It may import handover, plotting and the layers under those, but no other stage.
"""

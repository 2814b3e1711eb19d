"""Stage 8: what changed between two runs, and why.

It may import handover, plotting and the layers under those, but no other stage.
"""

"""Stage 7: write a run's files, and publish them all at once.

It may import handover, plotting and the layers under those, but no other stage.
"""

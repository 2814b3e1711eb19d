"""Stage 1: find the inputs and read their headers, with every check that needs no heavy work.

It may import handover, plotting and the layers under those, but no other stage.
"""

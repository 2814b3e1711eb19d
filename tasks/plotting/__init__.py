"""Maps and plots from arrays.

It may import hindcast, observations and the layers under those.
"""

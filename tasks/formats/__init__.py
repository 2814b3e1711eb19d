"""From bytes to named arrays and back, and the vocabulary of quantities and units.

It may import compute, configuration and common.
"""

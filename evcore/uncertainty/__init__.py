"""Return values with their intervals, and the bootstrap.

It may import estimation and the layers under that.
"""

"""Find and read the times of a table.

It may import what observations may.
"""

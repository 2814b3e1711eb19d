"""Read point series from tables: CSV, whitespace and fixed-width text, and Excel workbooks.

It may import what observations may.
"""

from tasks.observations.tables.reading import read_tables

__all__ = ["read_tables"]

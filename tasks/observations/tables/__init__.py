"""Read point series from tables: CSV, whitespace and fixed-width text, and Excel workbooks."""

from tasks.observations.tables.reading import holds_series, read_tables

__all__ = ["holds_series", "read_tables"]

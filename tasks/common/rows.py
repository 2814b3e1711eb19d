"""A row of a table, by the names of its columns."""

from typing import Any

Row = dict[str, Any]

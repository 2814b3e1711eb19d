"""Turn a file into named columns of text, and a table of sea states into a Dataset."""

from tasks.io.tables.numbers import read_numbers
from tasks.io.tables.opening import read_text_tables
from tasks.io.tables.table import Column, TableOptions, TextTable

__all__ = ["Column", "TableOptions", "TextTable", "read_numbers", "read_text_tables"]

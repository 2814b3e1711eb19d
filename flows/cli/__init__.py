"""The command line: commands, options, and what is printed.

It may import everything, and nothing imports it.
"""

from flows.cli.commands import app, main

__all__ = ["app", "main"]

"""The command line: commands, options, and what is printed."""

from flows.cli.commands import app, main

__all__ = ["app", "main"]

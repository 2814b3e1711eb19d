"""Compiled loops. They trust their arguments, which the layers above check."""

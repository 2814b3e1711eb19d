"""Compiled loops. They trust their arguments: the modules of `evcore` check them."""

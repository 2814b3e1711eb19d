"""Stage 1: find the inputs and read their headers, with every check that needs no heavy work."""

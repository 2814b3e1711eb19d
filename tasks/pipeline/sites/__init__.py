"""Stage 6: the full study of one site, of a cell in a regional run or of any point series."""

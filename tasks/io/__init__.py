"""From bytes to named arrays and back, and the vocabulary of names, units and conventions."""

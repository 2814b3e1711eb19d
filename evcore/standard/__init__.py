"""Make any Dataset standard: our names and units, and directions that waves come from.

Only what a file or a key declares changes a number. Prose that says otherwise stops the reading.
"""

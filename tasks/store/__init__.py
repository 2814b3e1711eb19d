"""The stored run: its folders, manifest and format, reading it back, and clearing out."""

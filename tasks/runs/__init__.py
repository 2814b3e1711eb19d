"""The stored run: its folders, manifest and format, reading it back, and clearing out.

It may import formats and the layers under that.
"""

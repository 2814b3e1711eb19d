"""From a sample and a model to a `Fit`. estimators.py is the table of the ways to do that.

It may import sampling and the layers under that.
"""

"""dask workers and clusters, and the processes that they run in.

It may import configuration and common.
"""

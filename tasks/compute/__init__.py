"""dask workers and clusters, and the processes that they run in."""

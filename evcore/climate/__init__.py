"""The everyday climate and resource: means, percentiles, power, scatter tables and weather windows.

It may import waves and the layers under that.
"""

"""The everyday climate and resource: means, percentiles, power, scatter tables and weather windows."""

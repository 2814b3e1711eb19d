"""How fast a run is, against a bare read of its files. See docs/benchmarks.md."""

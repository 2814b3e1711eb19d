"""Seeded synthetic seas whose return values are known, for the demo, the tests and the benchmarks."""

from tasks.synthetic.cyclones import CycloneRegion
from tasks.synthetic.files import write_cyclone_hindcast, write_hindcast
from tasks.synthetic.region import SyntheticRegion, write_buoys

__all__ = ["CycloneRegion", "SyntheticRegion", "write_buoys", "write_cyclone_hindcast", "write_hindcast"]

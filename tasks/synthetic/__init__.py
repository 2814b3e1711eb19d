"""A seeded synthetic sea whose return values are known, for the demo, the tests and the benchmarks.

It may import plotting and the layers under that.
"""

from tasks.synthetic.buoys import write_buoys
from tasks.synthetic.files import write_hindcast
from tasks.synthetic.region import SyntheticRegion

__all__ = ["SyntheticRegion", "write_buoys", "write_hindcast"]

"""All that differs between Linux, macOS and Windows."""

import os
import sys


def cores_of_affinity() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1

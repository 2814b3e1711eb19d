"""How close each method comes to the true 50-year value, and how often its interval holds it.

Run as `python -m benchmarks.accuracy`. Every trial is seeded. The docs quote its tables.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from benchmarks import (
    accuracy_cyclones,
    accuracy_headline,
    accuracy_intervals,
    accuracy_methods,
    accuracy_real,
    accuracy_sharing,
)
from benchmarks.scoring import Study

PARTS: dict[str, Study] = {
    "seas": accuracy_headline.study_seas,
    "real": accuracy_real.study,
    "cyclones": accuracy_cyclones.study,
    "months": accuracy_headline.study_months,
    "methods": accuracy_methods.study,
    "coverage": accuracy_intervals.study_defaults,
    "intervals": accuracy_intervals.study_kinds,
    "sharing": accuracy_sharing.study,
}


def main(argv: list[str] | None = None, parts: dict[str, Study] = PARTS, description: str = __doc__) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--part", choices=list(parts), action="append", help="may be repeated; all by default"
    )
    parser.add_argument("--trials", type=int, default=sys.maxsize, help="at most so many a case")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args(argv)
    if min(arguments.trials, arguments.workers) < 1:
        parser.error("--trials and --workers must be 1 or more")
    with ProcessPoolExecutor(arguments.workers) as pool:
        for name in arguments.part or parts:
            start = time.monotonic()
            for table in parts[name](pool, arguments.trials):
                print(table, end="\n\n", flush=True)
            print(f"{name}: {time.monotonic() - start:.0f} s", file=sys.stderr)


if __name__ == "__main__":
    main()

"""From a 50-year contour to the design load of a frame. Run it as `python examples/frame_load.py`."""

import itertools

import numpy as np
from scipy import stats

from evcore.joint import SeaStates, contour, fit_joint
from evcore.loads import Sea, Tube, morison_loads
from evcore.short_term import Records, analyse_records

DEPTH_M, STEP, SEEDS = 40.0, 0.5, 8


def made_up_site() -> SeaStates:
    """Twenty years in steps of three hours. Put your own record here."""
    random, n = np.random.default_rng(0), 20 * 2922
    hs = stats.exponweib(2, 1.3, scale=1.4).rvs(n, random)
    tp = (5 + 8 * np.sqrt(hs / 9.81)) * random.lognormal(0, 0.02 + 0.25 / (1 + 0.4 * hs))
    return SeaStates(np.arange(n) * 10_800, hs, tp, "tp", state_hours=3)


def frame() -> list[Tube]:
    """Four battered legs, and a diagonal in each face."""
    corners = [(1, 1), (-1, 1), (-1, -1), (1, -1)]
    legs = [Tube((10 * x, 10 * y, -DEPTH_M), (6 * x, 6 * y, 5), diameter=1.2) for x, y in corners]
    return legs + [Tube(a.start, b.end, diameter=0.6) for a, b in itertools.pairwise([*legs, legs[0]])]


def base_shear(hs: float, tp: float, seed: int) -> np.ndarray:
    """In kN, over three hours."""
    sea = Sea.irregular(hs, tp, step=STEP, depth_m=DEPTH_M, seed=seed)
    # Without a current, the water turns back before a wake has reached the next leg.
    return morison_loads(frame(), sea, spacing=6).force[:, 0] / 1000


def main() -> None:
    points = contour(fit_joint(made_up_site(), "omae2020"), 50, state_hours=3).design_points(5)
    # One seed, the same for all, is enough to rank the sea states.
    hs, tp = max(zip(points["hs"], points["period"], strict=True), key=lambda at: base_shear(*at, 0).std())
    print(f"Design sea state: Hs {hs:.1f} m, Tp {tp:.1f} s")
    analysis = analyse_records(Records.of([base_shear(hs, tp, seed) for seed in range(SEEDS)], STEP))
    for name, maximum in analysis.maxima.items():
        doubts = "; ".join(finding.message for finding in maximum.findings)
        print(f"  {name:<15} most probable {maximum.most_probable:5.0f} kN  {doubts}")
    # A contour leaves out how the maximum varies within a sea state. A high quantile makes up for that.
    print(f"Design load, the 90 % quantile: {analysis.headline.quantile(0.9).item():.0f} kN")


if __name__ == "__main__":
    main()

"""The chance that two risers touch in three hours. Run it as `python examples/riser_clearance.py`."""

import numpy as np

from evcore.loads import Sea, collision_process, wake_drag_coefficient
from evcore.short_term import Records, analyse_records

DIAMETER, SPACING, DEPTH_M = 0.4, 6.0, 300.0  # metres
STEP, SEEDS = 0.5, 10
FREE_BOW = 4.5  # metres at mid-depth, of a riser in the undisturbed current


def node_positions(seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Each riser as (time, node, 3). Your structural solver goes here: these are only two bowed strings."""
    gap = SPACING
    for _ in range(20):  # the sheltered riser bows less, which brings it deeper into the wake
        sheltered = FREE_BOW * wake_drag_coefficient(gap, diameter=DIAMETER).item()
        gap = SPACING + sheltered - FREE_BOW
    waves = Sea.irregular(hs=8, tp=12, step=STEP, seed=seed).elevation()
    z = np.linspace(-DEPTH_M, 0, 13)

    def riser(top: float, bow: np.ndarray) -> np.ndarray:
        x = top + np.outer(bow, np.sin(-np.pi * z / DEPTH_M))
        return np.stack(np.broadcast_arrays(x, 0.0, z), axis=-1)

    return riser(0, FREE_BOW + 0.47 * waves), riser(SPACING, sheltered + 0.15 * np.roll(waves, 1))


def main() -> None:
    signals = [collision_process(*node_positions(seed), diameter=DIAMETER) for seed in range(SEEDS)]
    for name, maximum in analyse_records(Records.of(signals, STEP)).maxima.items():
        doubts = "; ".join(finding.message for finding in maximum.findings)
        nearest, chance = -maximum.most_probable, maximum.probability_of_passing(-1)
        print(f"{name:<15} nearest {nearest:.2f} diameters, touch {chance:.1e}  {doubts}")


if __name__ == "__main__":
    main()

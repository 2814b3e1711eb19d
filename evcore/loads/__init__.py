"""Two small response models, whose records `evcore.short_term` analyses. See docs/records.md."""

from evcore.loads.morison import Loads, Tube, morison_loads, wake_drag_coefficient
from evcore.loads.risers import collision_process, shortest_distance
from evcore.loads.sea import Sea, jonswap

__all__ = [
    "Loads",
    "Sea",
    "Tube",
    "collision_process",
    "jonswap",
    "morison_loads",
    "shortest_distance",
    "wake_drag_coefficient",
]

"""The known error of the made-up hindcast."""

import numpy as np

from tasks.synthetic.geography import WIDTH_KM, Places
from tasks.synthetic.waves import Field


def as_modelled(hs: Field, places: Places) -> Field:
    """Too low, as real hindcasts are: by 8 % in a calm sea and 20 % at 13 m, and more so in the east."""
    damping = np.float32(0.012) * (1 + np.float32(0.4 / WIDTH_KM) * places.east)
    return np.asarray(np.float32(0.92) * hs / (1 + damping * hs))

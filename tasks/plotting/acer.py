"""The plot of ACER's rates and their fitted tail."""

from collections.abc import Iterable
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from evcore.estimation.acer import Rates, Tail
from tasks.plotting.page import COLOURS, add_legend

_WIDEST_BAND = 10  # upper edge over lower


def draw_rates(
    axes: Axes, orders: Iterable[Rates], tail: Tail | None, *, rarest: float, per: float = 1.0, sign: int = 1
) -> None:
    """The rates are shown times `per`, and the fit runs on to the rate `rarest`."""
    for rates, colour in zip(orders, cycle(COLOURS)):
        seen = rates.total > 0
        levels, label = sign * rates.levels[seen], f"Order {rates.order}"
        axes.plot(levels, per * rates.rate[seen], color=colour, linewidth=1, label=label)
        if tail and rates is tail.rates:
            lower, upper = (per * edge[seen] for edge in rates.band)
            # A lower edge near zero would run off the logarithmic axis.
            upper = np.where(lower > upper / _WIDEST_BAND, upper, np.nan)
            axes.fill_between(
                levels, lower, upper, color=colour, alpha=0.2, linewidth=0, label="Its 95 % band"
            )
    if tail:
        used = tail.rates.rate[(tail.rates.levels >= tail.marker) & (tail.rates.total > 0)]
        rate = np.geomspace(used.max(), min(rarest, used.min()), 60)
        axes.plot(
            sign * tail.level(rate), per * rate, "--", color="0.1", label=f"Fit to order {tail.rates.order}"
        )
        limits = axes.plot(sign * tail.limits(rate).T, per * rate, ":", color="0.4", linewidth=1)
        limits[0].set_label("The fit's 95 % interval")
    axes.set_yscale("log")
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter("{x:g}")
    add_legend(axes, "upper right")

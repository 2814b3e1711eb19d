"""A blank frame that layers of a map are drawn on, and arrays of pixels as parts of a page."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from numpy.typing import NDArray

from evcore.core.arrays import Floats

DPI = 140
PIXELS_A_POINT = DPI / 72

Pixels = NDArray[np.uint8]  # (row, column, RGBA), from the top left
Limits = tuple[float, float, float, float]  # left, right, bottom, top


class Canvas:
    """Axes of a whole number of pixels, with a margin all round for their labels."""

    def __init__(self, limits: Limits, inches: tuple[float, float], margin_inches: float) -> None:
        self.width, self.height = (max(round(side * DPI), 1) for side in inches)
        self.margin = round(margin_inches * DPI)
        across, down = self.width + 2 * self.margin, self.height + 2 * self.margin
        figure = Figure(figsize=(across / DPI, down / DPI), dpi=DPI)
        self.axes = figure.add_axes(
            (self.margin / across, self.margin / down, self.width / across, self.height / down)
        )
        self.axes.set(xlim=limits[:2], ylim=limits[2:], facecolor="none", autoscale_on=False)
        self._renderer = RendererAgg(across, down, DPI)  # type: ignore[no-untyped-call]

    def locate(self, x: Floats, y: Floats) -> Floats:
        """Projected positions as (n, 2) pixels, right and up from the frame's lower left corner."""
        return np.asarray(
            self.axes.transData.transform(np.column_stack([x.ravel(), y.ravel()])) - self.margin
        )

    def render(self, artist: Artist) -> Pixels:
        """One artist of the axes, or the axes with all of theirs, on a clear ground and with the margin."""
        self._renderer.clear()  # type: ignore[no-untyped-call]
        artist.draw(self._renderer)
        return np.array(self._renderer.buffer_rgba())  # type: ignore[no-untyped-call]

    def layer(self, artist: Artist) -> Pixels:
        """What an artist draws within the frame. It does not stay on the axes."""
        self.axes.add_artist(artist)
        pixels = self.render(artist)[self.margin : -self.margin, self.margin : -self.margin]
        artist.remove()
        return pixels


class Pasted(Artist):
    """Pixels put on a page as they are, which takes a fraction of the time of an image."""

    def __init__(self, pixels: Pixels, left: int, bottom: int) -> None:
        super().__init__()
        self.pixels, self.left, self.bottom = pixels, left, bottom

    def draw(self, renderer: RendererBase) -> None:
        context = renderer.new_gc()
        renderer.draw_image(context, self.left, self.bottom, np.ascontiguousarray(self.pixels[::-1]))
        context.restore()

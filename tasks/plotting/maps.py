"""Maps of fields on one set of cells, as PNG."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from evcore.core.arrays import Bools, Floats
from tasks.plotting.canvas import BUOY, HATCH_OPACITY, SITE, Pixels
from tasks.plotting.colours import LAND, colour_scale
from tasks.plotting.panel import Panel, Position, room_for
from tasks.plotting.projection import arrange
from tasks.plotting.sheet import Entry, MapSheet


@dataclass(frozen=True, kw_only=True)
class Caption:
    title: str
    subtitle: str
    label: str = ""  # of the colour bar
    flagged_label: str = "Flagged"


class Atlas:
    """Maps of fields of one shape. What they share is drawn once.

    `latitude` and `longitude` are the two axes of 2-D fields, in any order and either convention of
    longitude; or they have the fields' shape, 2-D for a curvilinear grid and 1-D for a mesh or points.
    Cells without a finite value are grey, and flagged ones are hatched. `buoys` and `sites` are marked.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        latitude: ArrayLike,
        longitude: ArrayLike,
        *,
        buoys: Sequence[Position] = (),
        sites: Mapping[str, Position] | None = None,
    ) -> None:
        self._shape, self._buoys, self._sites = shape, buoys, sites or {}
        # Arranging the cells' own numbers tells where each goes.
        self._cells = arrange(np.arange(np.prod(shape)).reshape(shape), latitude, longitude)
        self._order = self._cells.values.astype(int).ravel()

    @cached_property
    def panel(self) -> Panel:
        return Panel(self._cells, room_for(self._cells), self._buoys, self._sites)

    def field(
        self,
        values: ArrayLike,
        caption: Caption,
        *,
        flagged: ArrayLike | None = None,
        signed: bool = False,
        palette: str = "thermal",
        limits: tuple[float, float] | None = None,
    ) -> MapSheet:
        """`signed` values get colours that part at 0, and others the cmocean `palette`."""
        field, flags = self._values(values), self._flags(flagged)
        scale = colour_scale(field if limits is None else np.array(limits), signed=signed, palette=palette)
        colours = scale.to_rgba(field, bytes=True)
        legend = _legend(self.panel, field, flags, caption)
        sheet = MapSheet(self.panel, caption.title, caption.subtitle, legend)
        sheet.add_map(self.panel.paint(field, colours, flags, signed=signed))
        sheet.add_numbers(field, colours)
        if np.isnan(field).all():
            sheet.add_note("No cell has a value")
        else:
            sheet.add_colour_bar(scale, field, caption.label)
        return sheet

    def panels(
        self,
        values: Mapping[str, ArrayLike],
        caption: Caption,
        *,
        flagged: ArrayLike | None = None,
        palette: str = "thermal",
    ) -> MapSheet:
        """Fields by their headings, with one colour scale."""
        fields = np.stack([self._values(each, np.float32) for each in values.values()])
        flags, is_wide = self._flags(flagged), self.panel.canvas.width > 1.4 * self.panel.canvas.height
        columns, room = (3, (2.8, 2.0)) if is_wide else (4, (2.0, 2.2))
        if len(fields) <= 4:
            columns, room = min(len(fields), 2), (4.2, 3.0) if is_wide else (3.6, 3.6)
        shape = (-(-len(fields) // columns), columns)
        panel = Panel(self._cells, room, self._buoys, self._sites, small=True)
        scale = colour_scale(fields, palette=palette)
        sheet = MapSheet(
            panel, caption.title, caption.subtitle, _legend(panel, fields, flags, caption), shape
        )
        for number, (field, name) in enumerate(zip(fields, values, strict=True)):
            known = field[np.isfinite(field)]
            # One cell is a patch of colour, which says less than its number.
            heading = f"{name}: {known[0]:.3g}" if field.size == known.size == 1 else name
            sheet.add_map(panel.paint(field, scale.to_rgba(field, bytes=True), flags), number, heading)
        if np.isfinite(fields).any():
            sheet.add_colour_bar(scale, fields, caption.label)
        return sheet

    def classes(self, numbers: ArrayLike, classes: Sequence[tuple[str, str]], caption: Caption) -> MapSheet:
        """Cells by their number in `classes` of label and colour, or NaN. Later ones win a shared pixel."""
        field, flags = self._values(numbers), self._flags(None)
        table: Pixels = np.rint(255 * to_rgba_array([colour for _, colour in classes])).astype(np.uint8)
        legend: list[Entry] = [(_swatch(colour), label) for label, colour in classes]
        legend += _legend(self.panel, field, flags, caption, blank="Land or no data")
        sheet = MapSheet(self.panel, caption.title, caption.subtitle, legend, has_bar=False)
        sheet.add_map(self.panel.paint(field, table[np.nan_to_num(field).astype(int)], flags))
        return sheet

    def _values(self, values: ArrayLike, dtype: type = np.float64) -> Floats:
        if np.shape(values) != self._shape:
            raise ValueError(f"values have shape {np.shape(values)}, but the cells have shape {self._shape}")
        field = np.ma.filled(np.ma.asarray(values, dtype=dtype), np.nan).ravel()[self._order]
        return np.where(np.isfinite(field), field, np.nan)

    def _flags(self, flagged: ArrayLike | None) -> Bools:
        if flagged is None:
            return np.zeros(self._order.size, bool)
        if np.shape(flagged) != self._shape:
            raise ValueError(f"flagged has shape {np.shape(flagged)}, but values have shape {self._shape}")
        return np.asarray(np.ravel(flagged)[self._order], bool)


def _swatch(colour: str) -> Patch:
    return Patch(facecolor=colour, edgecolor="0.4", linewidth=0.5)


def _legend(
    panel: Panel, values: Floats, flags: Bools, caption: Caption, blank: str = "Land or no value"
) -> list[Entry]:
    hatching = Patch(facecolor="white", hatch="////", edgecolor=(0, 0, 0, HATCH_OPACITY), linewidth=0.5)
    hatching.set_hatch_linewidth(0.5)
    entries = [
        (np.isnan(values).any(), _swatch(LAND), blank),
        (panel.has_land and not np.isnan(values).any(), _swatch(LAND), "Land"),
        (flags.any(), hatching, caption.flagged_label),
        (panel.has_buoys, Line2D([], [], markersize=8, **BUOY), "Buoy"),
        (panel.has_sites, Line2D([], [], markersize=8, **SITE), "Site"),
    ]
    return [(sample, label) for is_shown, sample, label in entries if is_shown]

"""GeoTIFF: bands of single precision on WGS 84, described as GDAL and QGIS expect."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import tifffile
from isal import isal_zlib
from numpy.typing import NDArray

from tasks.plotting.raster import Raster

_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS, _GDAL_METADATA, _GDAL_NODATA = 33550, 33922, 34735, 42112, 42113
# Version 1.1.0 with three keys: a geographic model, pixels that are areas, and EPSG:4326.
_WGS84 = (1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 1, 2048, 0, 1, 4326)
_STRIP_PIXELS = 65_536
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, eq=False)
class RasterBand:
    name: str
    units: str
    values: NDArray[Any]  # of the grid's cells


def write_geotiff(path: Path, raster: Raster, bands: Sequence[RasterBand], tags: Mapping[str, str]) -> None:
    tags = {**tags, "resampled": "nearest" if raster.resampled else "no", "grid_note": raster.note}
    items = [f'<Item name="{name}">{_text(value)}</Item>' for name, value in tags.items() if value]
    items += [
        f'<Item name="{role.upper()}" sample="{number}" role="{role}">{_text(value)}</Item>'
        for number, band in enumerate(bands)
        for role, value in [("description", band.name), ("unittype", band.units)]
        if value
    ]
    rows, columns = raster.cell.shape
    strip_rows = min(max(_STRIP_PIXELS // columns, 1), rows)

    def strips() -> Iterator[bytes]:
        """Deflated here, for zlib would take most of the time."""
        for band in bands:
            values = np.append(band.values, np.nan).astype("<f4")
            for row in range(0, rows, strip_rows):
                yield isal_zlib.compress(values[raster.cell[row : row + strip_rows]].tobytes())

    tifffile.imwrite(
        path,
        strips(),
        shape=(len(bands), rows, columns),
        dtype="<f4",
        byteorder="<",
        photometric="minisblack",
        planarconfig="separate" if len(bands) > 1 else None,
        compression="zlib",
        rowsperstrip=strip_rows,
        metadata=None,
        software="stormatlas",
        extratags=[
            (_PIXEL_SCALE, "d", 3, (raster.width, raster.height, 0.0), True),
            (_TIE_POINT, "d", 6, (0.0, 0.0, 0.0, raster.west, raster.north, 0.0), True),
            (_GEO_KEYS, "H", len(_WGS84), _WGS84, True),
            (_GDAL_METADATA, "s", 0, f"<GDALMetadata>{''.join(items)}</GDALMetadata>".encode(), True),
            (_GDAL_NODATA, "s", 0, "nan", True),
        ],
    )


def _text(text: str) -> str:
    """Escaped twice, for GDAL unescapes an item once more after parsing it."""
    return escape(escape(_NOT_IN_XML.sub(" ", text)))

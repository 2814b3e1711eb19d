"""Whether files that come without a configuration are a series or a gridded hindcast."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from tasks.hindcast.files import unpack
from tasks.observations.netcdf.layout import is_gridded
from tasks.observations.sources import find_sources, is_netcdf


def is_series(patterns: Sequence[Path]) -> bool:
    """The first NetCDF file decides, as a hindcast's folder may hold notes and lists too."""
    first = next(filter(is_netcdf, find_sources(patterns)), None)
    if first is None:
        return True
    with tempfile.TemporaryDirectory(prefix="stormatlas-") as scratch:
        return not is_gridded(unpack(first, Path(scratch))[0])

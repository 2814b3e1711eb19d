"""Read a piece's values, joining files that interleave, overlap or hold one wind component each."""

from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np
from numpy.typing import NDArray

from evcore.core.arrays import Floats, Ints
from evcore.core.errors import InputError
from evcore.core.quantities import COMPONENTS
from tasks.hindcast.extraction import OpenFiles
from tasks.hindcast.headers import Layer
from tasks.hindcast.pieces import SLAB_VALUES, Extract, Piece, lie_apart, within
from tasks.hindcast.slabs import Part, Slab
from tasks.io.cf.ranges import packed_ranges
from tasks.io.files import fingerprint

# Two copies of one hindcast may be rounded differently, as to centimetres or by GRIB.
_SAME_VALUE = 1e-3


def read_slabs(piece: Piece) -> Iterator[Slab]:
    with OpenFiles() as files, ExitStack() as others:
        open_beside = {role: others.enter_context(OpenFiles()) for role in piece.beside}
        for span in piece.slabs():
            times, extracts = piece.times[span], within(piece.extracts, span)
            totals = (e for e in extracts if e.layer.role not in COMPONENTS)
            yield Slab(
                piece.calendar,
                times,
                piece.seconds[span],
                piece.tile.size,
                _parts(extracts, times, piece, files),
                {
                    role: _parts(within(own, span), times, piece, open_beside[role])
                    for role, own in piece.beside.items()
                },
                piece.inside,
                _declared_maxima(extracts, times.size),
                packed_ranges(((e.at, e.layer.packing) for e in totals), times.size),
                piece.spikes.among(times),
                piece.north,
            )
    for file in piece.files:
        if file.held is None and file.path == file.given and fingerprint(file.path) != file.fingerprint:
            raise InputError(f"{file} changed while it was being read. Run again once it is whole.")


def _declared_maxima(extracts: tuple[Extract, ...], n_times: int) -> Floats | None:
    maxima = np.full(n_times, np.inf, dtype=np.float32)
    for extract in extracts:
        maxima[extract.at] = np.minimum(maxima[extract.at], extract.layer.packing.declared_maximum)
    return maxima if np.isfinite(maxima).any() else None


def _parts(extracts: tuple[Extract, ...], times: Ints, piece: Piece, files: OpenFiles) -> list[Part]:
    if lie_apart(extracts):
        return _merged([Part(e.at, files.read(e), e.layer.packing) for e in extracts])
    if extracts[0].layer.role in COMPONENTS:
        u, v = (_join([e for e in extracts if e.layer.role == r], times, piece, files) for r in COMPONENTS)
        values = np.hypot(u, v, out=u)
    else:
        values = _join(list(extracts), times, piece, files)
    return [Part(np.arange(times.size), values, None)]


def _merged(parts: list[Part]) -> list[Part]:
    """Small files that follow each other and are packed alike, such as daily ones, are decoded as one."""
    alike = len({(part.packing, part.stored.dtype) for part in parts}) == 1
    if len(parts) < 2 or not alike or sum(part.stored.size for part in parts) > SLAB_VALUES:
        return parts
    at = np.concatenate([part.at for part in parts])
    if (np.diff(at) < 0).any():
        return parts
    return [Part(at, np.concatenate([part.stored for part in parts]), parts[0].packing)]


def _join(extracts: list[Extract], times: Ints, piece: Piece, files: OpenFiles) -> Floats:
    """One quantity at every time. Preliminary data only fill what final data lack."""
    if len(extracts) == 1 and extracts[0].at.size == times.size:
        return _read(extracts[0], piece, files)
    final = np.full((times.size, piece.tile.size), np.nan, dtype=np.float32)
    _overlay(final, [e for e in extracts if not e.layer.preliminary], times, piece, files, None)
    if preliminary := [e for e in extracts if e.layer.preliminary]:
        _overlay(final, preliminary, times, piece, files, ~np.isnan(final))
    return final


def _overlay(
    joined: Floats,
    extracts: list[Extract],
    times: Ints,
    piece: Piece,
    files: OpenFiles,
    settled: NDArray[np.bool_] | None,
) -> None:
    holder = np.full(times.size, -1)
    for i, extract in enumerate(extracts):
        values = _read(extract, piece, files)
        if settled is not None:
            values = np.where(settled[extract.at], joined[extract.at], values)
        for earlier in np.unique(holder[extract.at]).tolist():
            if earlier >= 0:
                shared = holder[extract.at] == earlier
                at = extract.at[shared]
                _check_agree(
                    joined[at], values[shared], extracts[earlier].layer, extract.layer, times[at], piece
                )
                values[shared] = np.fmax(joined[at], values[shared])  # whichever file comes first
        joined[extract.at], holder[extract.at] = values, i


def _check_agree(first: Floats, second: Floats, one: Layer, other: Layer, times: Ints, piece: Piece) -> None:
    with np.errstate(invalid="ignore"):
        differ = (
            np.abs(first - second) > 0.501 * (one.packing.resolution + other.packing.resolution) + _SAME_VALUE
        )
    if differ.any():
        time, cell = np.unravel_index(differ.argmax(), differ.shape)
        holders = (
            f"{one.file} twice holds" if one.file == other.file else f"{one.file} and {other.file} both hold"
        )
        raise InputError(
            f"{holders} the time {piece.calendar.format(times[time])}, with different values of {one.name} "
            f"({first[time, cell]:.4g} and {second[time, cell]:.4g}). They overlap but may be two releases: "
            "leave one out of hindcast.files, or cut the overlap from it."
        )


def _read(extract: Extract, piece: Piece, files: OpenFiles) -> Floats:
    values = extract.layer.packing.decode(files.read(extract))
    if piece.inside is not None:
        values[:, ~piece.inside] = np.nan
    return values

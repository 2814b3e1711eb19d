"""NetCDF files as Datasets."""

import math
import posixpath
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import netCDF4
import xarray as xr
from xarray.backends import NetCDF4DataStore

from evcore.core.errors import InputError
from evcore.standard.variables import Index, dataset_of, lazy_array
from tasks.io.files import AGAIN, File, check_storage, first_bytes, naming_damage
from tasks.io.formats import NETCDF3_MARKS, NETCDF_MARKS

Group = tuple[Mapping[Any, xr.Variable], Mapping[Any, Any]]  # its variables and its attributes
Reader = Callable[[str, xr.Variable], Callable[[Index], Any]]  # for a variable at a path

_LAST_OWN_FILTER = 255  # of HDF5
_FILTERS = {
    307: "bzip2",
    32000: "lzf",
    32001: "blosc",
    32004: "lz4",
    32008: "bitshuffle",
    32013: "zfp",
    32015: "zstd",
}
_TYPE_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


def _check_whole(file: File) -> None:
    """Refuse a NetCDF-3 file that is cut short. HDF5 checks its own length."""
    if not first_bytes(file.path).startswith(NETCDF3_MARKS):
        return
    try:
        promised = promised_size(file.path)
    except (EOFError, LookupError, OSError, OverflowError) as error:
        check_storage(file, error)
        raise InputError(f"{file} is cut short or damaged within its header. {AGAIN}") from None
    size = file.path.stat().st_size
    if size < promised:
        raise InputError(f"{file} is cut short: it has {size:,} of {promised:,} bytes. {AGAIN}")


@contextmanager
def open_file(file: File) -> Iterator[xr.Dataset]:
    _check_whole(file)
    try:
        opened = netCDF4.Dataset(file.path)
    except (OSError, RuntimeError) as error:
        check_storage(file, error)
        raise InputError(_why_not_netcdf(file, error)) from None
    with opened:
        opened.set_auto_maskandscale(False)
        opened.set_auto_chartostring(False)
        with warnings.catch_warnings(action="ignore"):
            # `open_groups` would build each group's Dataset, which takes half as long again.
            groups = {each.path: NetCDF4DataStore(each).load() for each in _groups(opened)}
        yield flattened(file, groups, lambda path, array: lambda index: opened[path][index or ...])


def _groups(group: Any) -> Iterator[Any]:
    yield group
    for child in group.groups.values():
        yield from _groups(child)


def flattened(file: File, groups: Mapping[str, Group], reader: Reader) -> xr.Dataset:
    """One Dataset of all groups. What lies in one goes by its own name, unless another has that too."""
    arrays = {
        posixpath.join(folder, str(name)).lstrip("/"): array
        for folder, (own, _) in groups.items()
        for name, array in own.items()
        if len(set(array.dims)) == array.ndim  # such as a covariance, which xarray cannot hold
    }
    counts = Counter(map(posixpath.basename, arrays))
    names = {path: name if counts[name := posixpath.basename(path)] == 1 else path for path in arrays}
    sizes: dict[str, int] = {}

    def dimension(folder: str, name: str, size: int) -> str:
        """That of the nearest coordinate of its name, up through the groups."""
        path = posixpath.join(folder, name)
        found = names.get(path) or (dimension(posixpath.dirname(folder), name, size) if folder else name)
        is_free = sizes.setdefault(found, size) == size and (path not in arrays or arrays[path].ndim)
        return found if is_free else f"{path}_{size}"  # xarray lets no scalar have a dimension's name

    variables = {}
    for path, array in arrays.items():
        folder, name = posixpath.split(path)
        read = naming_damage(file, names[path], reader(path, array), partial(_missing_filter, file, path))
        variables[names[path]] = xr.Variable(
            [dimension(folder, str(each), size) for each, size in array.sizes.items()],
            lazy_array(array.shape, array.dtype, read),
            array.attrs,
            {
                "name": name,
                "group": folder,
                "chunks": array.encoding.get("chunks") or array.encoding.get("chunksizes"),
            },
        )
    return dataset_of(variables, {key: value for _, own in groups.values() for key, value in own.items()})


def _missing_filter(file: File, path: str) -> str | None:
    import h5py

    try:
        with h5py.File(file.path, locking=False) as opened:
            settings = opened[path].id.get_create_plist()
            filters = [settings.get_filter(i) for i in range(settings.get_nfilters())]
    except (OSError, KeyError, RuntimeError):
        return None
    for number, *_, name in filters:
        if number > _LAST_OWN_FILTER and not _has_filter(file, number):
            title = _FILTERS.get(number) or name.decode(errors="replace").partition(";")[0] or "unnamed"
            return (
                f"{path} is compressed with the HDF5 filter {number} ({title}), which is not "
                "installed. Install its plugin, as from hdf5plugin, and set HDF5_PLUGIN_PATH to its "
                "folder; or have the file written with zlib."
            )
    return None


def _has_filter(file: File, number: int) -> bool:
    """netCDF4 brings a few of its own."""
    with netCDF4.Dataset(file.path) as opened:
        check = getattr(netCDF4.Dataset, f"has_{_FILTERS.get(number)}_filter", None)
        return bool(check and check(opened))


def _why_not_netcdf(file: File, error: Exception) -> str:
    magic = first_bytes(file.path)
    if not magic:
        return f"{file} is empty. {AGAIN}"
    if magic.startswith(NETCDF_MARKS):
        return f"{file} is cut short or damaged ({getattr(error, 'strerror', error)}). {AGAIN}"
    return f"{file} is not a NetCDF file: it starts with {repr(magic)[1:]}. {AGAIN}"


class _Header:
    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream
        version = stream.read(4)[3]
        self.count_size = 8 if version == 5 else 4
        self.offset_size = 4 if version == 1 else 8

    def number(self, size: int) -> int:
        raw = self.stream.read(size)
        if len(raw) < size:
            raise EOFError("the header is cut short")
        return int.from_bytes(raw, "big")

    def count(self) -> int:
        return self.number(self.count_size)

    def skip_padded(self, item_size: int = 1) -> None:
        self.stream.seek(_padded(self.count() * item_size), 1)

    def items(self) -> range:
        self.number(4)  # the list's tag
        return range(self.count())

    def skip_attributes(self) -> None:
        for _ in self.items():
            self.skip_padded()
            self.skip_padded(_TYPE_SIZES[self.number(4)])


def _padded(size: int) -> int:
    return size + -size % 4


def promised_size(path: Path) -> int:
    """Of a NetCDF-3 file, by its header. The library reads zeros past the end of a cut one."""
    with path.open("rb") as stream:
        header = _Header(stream)
        n_records = header.count()
        lengths = []
        for _ in header.items():
            header.skip_padded()
            lengths.append(header.count())
        header.skip_attributes()
        ends, records = [0], []
        for _ in header.items():
            header.skip_padded()
            shape = [lengths[header.count()] for _ in range(header.count())]
            header.skip_attributes()
            size = _TYPE_SIZES[header.number(4)] * math.prod(length or 1 for length in shape)
            header.count()  # the stored size, which overflows for large variables
            end = header.number(header.offset_size) + size
            if shape[:1] == [0]:
                records.append((end, size))
            else:
                ends.append(end)
    streaming = n_records == 256**header.count_size - 1
    if records and n_records and not streaming:
        # A lone record variable is stored without padding.
        stride = records[0][1] if len(records) == 1 else sum(_padded(size) for _, size in records)
        ends += [end + (n_records - 1) * stride for end, _ in records]
    return max(ends)

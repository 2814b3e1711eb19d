"""One view of every format of arrays: variables with attributes, and values as they are stored."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tasks.common.errors import InputError, is_transient, unreadable
from tasks.formats.files import File
from tasks.formats.vocabulary.measures import Description

_BLOCK_BYTES, _MAX_PROBED_BLOCKS = 1 << 22, 256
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
AGAIN = "Download or copy it again, or leave it out."


@dataclass(frozen=True)
class Variable:
    name: str
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    chunks: tuple[int, ...] | None
    array: Any  # whatever gives values for a tuple of indices
    file: File
    read_attributes: Callable[[], Mapping[str, Any]]
    file_attributes: Mapping[str, Any] = field(default_factory=dict)  # with those of its groups
    path: str = ""  # with its groups, if it lies in one

    @classmethod
    def held(
        cls, name: str, dimensions: tuple[str, ...], values: NDArray[Any], file: File, **attributes: Any
    ) -> "Variable":
        """One that is made up in memory."""
        return cls(name, dimensions, values.shape, values.dtype, None, values, file, lambda: attributes)

    @cached_property
    def attributes(self) -> Mapping[str, Any]:
        return self.read_attributes()

    @property
    def short_name(self) -> str:
        return self.path.rpartition("/")[2] or self.name

    @cached_property
    def description(self) -> Description:
        texts = self.text("standard_name"), self.text("long_name"), self.text("units") or self.text("unit")
        return Description(self.short_name, *texts, self.path.rpartition("/")[0])

    @cached_property
    def whole(self) -> NDArray[Any]:
        """The raw values of a small variable that is asked for often."""
        return self.read()

    @property
    def sizes(self) -> dict[str, int]:
        return dict(zip(self.dimensions, self.shape, strict=True))

    def text(self, attribute: str) -> str:
        return str(self.attributes.get(attribute, "")).strip()

    def read(self, where: Mapping[str, int | slice] | None = None) -> NDArray[Any]:
        """Raw values. `where` may name dimensions that this variable lacks."""
        index = tuple((where or {}).get(dimension, slice(None)) for dimension in self.dimensions)
        try:
            values = np.asarray(self.array[index or ...])
        except (MemoryError, InputError):
            raise
        except Exception as error:  # each codec has errors of its own
            check_storage(self.file, error)
            _check_filters(self)
            raise InputError(
                f"{self.file}: the values of {self.name} are damaged ({error}). {AGAIN}"
            ) from None
        return values if values.dtype.isnative else values.astype(values.dtype.newbyteorder("="))


Store = Mapping[str, Variable]


def global_attributes(store: Store) -> dict[str, str]:
    """A file's own attributes as text, by their names in lower case."""
    merged = {name: value for variable in store.values() for name, value in variable.file_attributes.items()}
    return {name.lower(): str(value).strip() for name, value in merged.items()}


def plain_names(paths: Iterable[str]) -> dict[str, str]:
    """What lies in a group goes by its own name, unless another has that too."""
    paths = set(paths)
    counts = Counter(path.rpartition("/")[2] for path in paths)
    return {path: name if counts[name := path.rpartition("/")[2]] == 1 else path for path in paths}


def _check_filters(variable: Variable) -> None:
    import h5py

    try:
        with h5py.File(variable.file.path, locking=False) as opened:
            settings = opened[variable.path or variable.name].id.get_create_plist()
            filters = [settings.get_filter(i) for i in range(settings.get_nfilters())]
    except (OSError, KeyError, RuntimeError):
        return
    for number, *_, name in filters:
        if number > _LAST_OWN_FILTER and not _has_filter(variable, number):
            title = _FILTERS.get(number) or name.decode(errors="replace").partition(";")[0] or "unnamed"
            raise InputError(
                f"{variable.file}: {variable.name} is compressed with the HDF5 filter {number} ({title}), "
                "which is not installed. Install its plugin, as from hdf5plugin, and set HDF5_PLUGIN_PATH to "
                "its folder; or have the file written with zlib."
            ) from None


def _has_filter(variable: Variable, number: int) -> bool:
    """netCDF4 brings a few of its own."""
    check = getattr(variable.array.group(), f"has_{_FILTERS.get(number)}_filter", None)
    return bool(check and check())


def check_storage(file: File, error: Exception) -> None:
    """HDF5 reports a failing disk as it does a damaged file, so read the bytes to tell which it is."""
    if isinstance(error, OSError) and is_transient(error):
        raise unreadable(file.given, error) from None
    if file.path.is_dir():
        return
    try:
        with file.path.open("rb") as stream:
            for _ in range(_MAX_PROBED_BLOCKS):
                if not stream.read(_BLOCK_BYTES):
                    return
    except OSError as cause:
        raise unreadable(file.given, cause) from None

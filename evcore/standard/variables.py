"""A Dataset's variables as they are stored, and the lazy arrays that formats make Datasets of."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from evcore.standard.spelling import before_brackets, loose

Index = tuple[int | slice, ...]
TABLE = "table"  # the format whose columns often state no unit, and have no other attributes


class _Lazy(BackendArray):
    def __init__(self, shape: tuple[int, ...], dtype: np.dtype[Any], read: Callable[[Index], Any]) -> None:
        self.shape, self.dtype, self._read = shape, dtype, read

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._read)


def lazy_array(shape: tuple[int, ...], dtype: Any, read: Callable[[Index], Any]) -> Any:
    """Data for an xarray Variable, of which `read` gives the part that is asked for."""
    return indexing.LazilyIndexedArray(_Lazy(shape, np.dtype(dtype), read))


def dataset_of(
    variables: Mapping[str, xr.Variable], attributes: Mapping[str, Any], **about: Any
) -> xr.Dataset:
    """Without indexes, which would read the axes. `about` has its `source` and `format`."""
    axes = {name: each for name, each in variables.items() if name in each.dims}
    others = {name: each for name, each in variables.items() if name not in axes}
    dataset = xr.Dataset(others, xr.Coordinates(axes, indexes={}), attributes)
    dataset.encoding = about
    return dataset


class Description(NamedTuple):
    name: str
    standard_name: str = ""
    long_name: str = ""
    units: str = ""
    group: str = ""  # a heading or a NetCDF group that it lies under


@dataclass(frozen=True, eq=False)
class Variable:
    """A view of one, with its name: a DataArray would bring its coordinates, at many times the cost."""

    name: str
    array: xr.Variable
    dataset: xr.Dataset

    @property
    def file(self) -> str:
        return str(self.dataset.encoding.get("source", "The data"))

    @property
    def is_column(self) -> bool:
        return self.dataset.encoding.get("format") == TABLE

    @cached_property
    def sizes(self) -> dict[str, int]:
        return dict(zip(self.dimensions, self.shape, strict=True))

    @cached_property
    def dimensions(self) -> tuple[str, ...]:
        return tuple(map(str, self.array.dims))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.array.shape)

    @property
    def dtype(self) -> np.dtype[Any]:
        return cast(np.dtype[Any], self.array.dtype)

    @property
    def attributes(self) -> Mapping[str, Any]:
        return self.array.attrs

    @property
    def encoding(self) -> Mapping[str, Any]:
        return self.array.encoding

    @property
    def short_name(self) -> str:
        """As the file writes it, where `name` had to tell it from another."""
        return str(self.encoding.get("name", self.name))

    @property
    def label(self) -> str:
        return self.short_name if self.is_column else self.name

    @property
    def path(self) -> str:
        """With its groups, if it lies in one."""
        return f"{group}/{self.short_name}" if (group := self.encoding.get("group")) else ""

    @cached_property
    def description(self) -> Description:
        texts = self.text("standard_name"), self.text("long_name"), self.text("units") or self.text("unit")
        return Description(
            self.short_name, *texts, self.encoding.get("subject", self.encoding.get("group", ""))
        )

    @cached_property
    def whole(self) -> NDArray[Any]:
        """The stored values of a small variable that is asked for often."""
        return self.read()

    def text(self, attribute: str) -> str:
        return str(self.attributes.get(attribute, "")).strip()

    def read(self, where: Mapping[str, int | slice] | None = None) -> NDArray[Any]:
        """Stored values. `where` may name dimensions that this variable lacks."""
        part = self.array.isel(where, missing_dims="ignore") if where else self.array
        values = part.values  # `to_numpy` would import dask
        return values if values.dtype.isnative else values.astype(values.dtype.newbyteorder("="))


Variables = Mapping[str, Variable]


def variables_of(dataset: xr.Dataset) -> Variables:
    return {str(name): Variable(str(name), array, dataset) for name, array in dataset.variables.items()}


def global_attributes(variables: Variables) -> dict[str, str]:
    """A file's own attributes as text, by their names in lower case."""
    attributes = next((each.dataset.attrs for each in variables.values()), {})
    return {str(name).lower(): str(value).strip() for name, value in attributes.items()}


def measured_variables(variables: Variables) -> list[Variable]:
    """The numeric ones, but for scalars, flags and the dimensions' own coordinates."""
    numeric = (v for v in variables.values() if v.dtype.kind in "fiu" and v.dimensions not in ((), (v.name,)))
    return [variable for variable in numeric if not variable.text("flag_meanings")]


def named(variables: Iterable[Variable], names: Iterable[str]) -> list[Variable]:
    """Those with the first of the names that any has: as written, in any case, or without a unit."""
    variables = list(variables)
    for name in names:
        if found := (
            [v for v in variables if name in (v.label, v.path)]
            or [
                v
                for v in variables
                if loose(name) in (loose(v.label), loose(v.path), v.encoding.get("place"))
            ]
            or [v for v in variables if loose(name) == loose(before_brackets(v.label))]
        ):
            return found
    return []

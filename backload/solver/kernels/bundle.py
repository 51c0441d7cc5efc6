"""Named arrays that reach a kernel as one pointer.

A NamedTuple of arrays is copied word by word at every call, and a structref needs reference counting.
A bundle has neither cost, and its annotations let mypy check every field that a kernel names.
"""

from functools import cache
from typing import Any, Protocol, TypeVar, get_args, get_origin, get_type_hints, overload

import numba
import numpy as np

from backload.solver.kernels.lowering import BundleType, RowType, TableType

Item = TypeVar("Item")
_SCALARS = {int: np.int64, float: np.float64, bool: np.bool_}


class Record:
    """The fields of one row, declared by annotation. At run time a row is a NumPy record."""


class Table(Protocol[Item]):
    """The annotation for an array of one dimension."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: int) -> Item: ...
    def __setitem__(self, index: int, value: Item) -> None: ...


class Grid(Protocol[Item]):
    """The annotation for an array of two dimensions."""

    @overload
    def __getitem__(self, index: int) -> Table[Item]: ...
    @overload
    def __getitem__(self, index: tuple[int, int]) -> Item: ...
    def __setitem__(self, index: tuple[int, int], value: Item) -> None: ...


@cache
def dtype_of(item: type) -> np.dtype[Any]:
    if item in _SCALARS or issubclass(item, np.generic):
        return np.dtype(_SCALARS.get(item, item))
    fields = [(name, _SCALARS.get(kind, kind)) for name, kind in get_type_hints(item).items()]
    return np.dtype(fields, align=True)


@cache
def _layout(bundle: type) -> dict[str, tuple[type, int]]:
    """Each member's item and its number of dimensions."""
    dimensions = {Table: 1, Grid: 2}
    return {
        name: (get_args(hint)[0], dimensions[origin]) if (origin := get_origin(hint)) else (hint, 0)
        for name, hint in get_type_hints(bundle).items()
    }


@cache
def numba_type(hint: Any) -> Any:
    """For the annotation of a kernel's argument, or of its result."""
    if get_origin(hint) is Table:
        return TableType(numba_type(get_args(hint)[0]), 1)
    if hint is type(None):
        return numba.types.none
    if issubclass(hint, Record):
        dtype = dtype_of(hint)
        fields = {name: (numba.from_dtype(kind), at) for name, (kind, at, *_) in (dtype.fields or {}).items()}
        return RowType(f"{hint.__module__}.{hint.__name__}", fields, dtype.itemsize)
    if not issubclass(hint, Bundle):
        return numba.from_dtype(dtype_of(hint))
    members = {}
    for name, (item, dimensions) in _layout(hint).items():
        members[name] = TableType(numba_type(item), dimensions) if dimensions else numba_type(item)
    return BundleType(hint.__name__, members)


class Bundle:
    """Subclasses annotate each member as a `Table`, a `Grid` or a single `Record`."""

    def __init__(self, **members: Any) -> None:
        """Each table or grid is given as an array, or as a shape to be filled with zeros."""
        self.arrays: dict[str, Any] = {}
        """The members as NumPy arrays, for work on whole columns."""
        words = []
        for name, (item, dimensions) in _layout(type(self)).items():  # type: ignore[arg-type]
            given = members[name] if dimensions else 1
            if isinstance(given, np.ndarray):
                array = np.ascontiguousarray(given, dtype_of(item))
            else:
                array = np.zeros(given, dtype_of(item))
            self.arrays[name] = array
            named = array.view(np.recarray) if array.dtype.names else array
            setattr(self, name, named if dimensions else named[0])
            words += [array.ctypes.data, array.shape[0], array.shape[-1]]
        self._words = np.array(words, np.uintp)
        self._address = self._words.ctypes.data
        self._numba_type_ = numba_type(type(self))  # type: ignore[arg-type]

"""Numba types for bundles, tables and rows, and the machine code that reads and writes them.

Numba's own arrays test every index for a negative one, and let a write to any field spoil what is known of
every other. These do neither, so a negative index is a fault, which NUMBA_BOUNDSCHECK reports.
"""

import operator
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)

_WORD, _BYTE = ir.IntType(64), ir.IntType(8)
_WORDS = 3  # a bundle describes each member by its address, its rows and its columns


class BundleType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, members: dict[str, Any]) -> None:
        self.members = members
        super().__init__(name)


class RowType(types.Type):  # type: ignore[misc]
    """A pointer to a record. `fields` has the type and the offset of each."""

    def __init__(self, name: str, fields: dict[str, tuple[Any, int]], size: int) -> None:
        self.fields, self.size = fields, size
        super().__init__(name)


class TableType(types.Type):  # type: ignore[misc]
    def __init__(self, item: Any, dimensions: int) -> None:
        self.item, self.dimensions = item, dimensions
        super().__init__(f"Table{dimensions}[{item}]")

    def at(self, index: Any) -> Any:
        """The type that this index gives, or None if it is not an index."""
        parts = list(index) if isinstance(index, types.BaseTuple) else [index]
        if len(parts) > self.dimensions or not all(isinstance(part, types.Integer) for part in parts):
            return None
        return self.item if len(parts) == self.dimensions else TableType(self.item, 1)


register_model(BundleType)(models.OpaqueModel)
register_model(RowType)(models.OpaqueModel)


@register_model(TableType)
class _TableModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, table: TableType) -> None:
        super().__init__(
            manager, table, [("data", types.voidptr), ("rows", types.intp), ("columns", types.intp)]
        )


@infer_getattr
class _Members(AttributeTemplate):  # type: ignore[misc]
    key = BundleType

    def generic_resolve(self, bundle: BundleType, name: str) -> Any:
        return bundle.members.get(name)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = RowType

    def generic_resolve(self, row: RowType, name: str) -> Any:
        return row.fields[name][0] if name in row.fields else None


class _TableOperation(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: Any) -> Any:
        table, *others = arguments
        if not isinstance(table, TableType):
            return None
        if not others:
            return types.intp(table)
        if (item := table.at(others[0])) is None:
            return None
        return item(*arguments) if len(others) == 1 else types.none(table, others[0], item)


for _operation in (len, operator.getitem, operator.setitem):
    infer_global(_operation)(type("_TableOperation", (_TableOperation,), {}))


def _tagged(builder: Any, access: Any, *path: str) -> Any:
    """Tell LLVM that the access overlaps only those whose path begins with its own, or is its beginning."""
    module = builder.module
    node = module.add_metadata(["backload"])
    for name in path:
        node = module.add_metadata([name, node, _WORD(0)])
    access.set_metadata("tbaa", module.add_metadata([node, node, _WORD(0)]))
    return access


def _load(context: Any, builder: Any, kind: Any, address: Any, *path: str) -> Any:
    model = context.data_model_manager[kind]
    pointer = builder.bitcast(address, model.get_data_type().as_pointer())
    return model.from_data(builder, _tagged(builder, builder.load(pointer), *path))


def _store(context: Any, builder: Any, kind: Any, value: Any, address: Any, *path: str) -> None:
    data = context.data_model_manager[kind].as_data(builder, value)
    _tagged(builder, builder.store(data, builder.bitcast(address, data.type.as_pointer())), *path)


def _unbox(_bundle: BundleType, instance: Any, boxing: Any) -> Any:
    address = boxing.pyapi.object_getattr_string(instance, "_address")
    pointer = boxing.pyapi.long_as_voidptr(address)
    boxing.pyapi.decref(address)
    return NativeValue(pointer)


def _get_member(context: Any, builder: Any, bundle: BundleType, pointer: Any, name: str) -> Any:
    member, first = bundle.members[name], list(bundle.members).index(name) * _WORDS
    words = builder.bitcast(pointer, _WORD.as_pointer())
    address, *shape = (
        builder.load(builder.bitcast(builder.gep(words, [_WORD(first + k)]), kind.as_pointer()))
        for k, kind in enumerate((_BYTE.as_pointer(), _WORD, _WORD))
    )
    for load in (address, *shape):
        load.set_metadata("invariant.load", builder.module.add_metadata([]))
    if isinstance(member, RowType):
        return address
    return cgutils.make_anonymous_struct(builder, [address, *shape])


def _get_field(context: Any, builder: Any, row: RowType, pointer: Any, name: str) -> Any:
    kind, offset = row.fields[name]
    return _load(context, builder, kind, builder.gep(pointer, [_WORD(offset)], True), row.name, name)


def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (row, given), (pointer, value) = signature.args, arguments
    kind, offset = row.fields[name]
    value = context.cast(builder, value, given, kind)
    _store(context, builder, kind, value, builder.gep(pointer, [_WORD(offset)], True), row.name, name)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Of the item, or of the grid's row, that the index gives."""
    table, index = signature.args[:2]
    data, *shape = cgutils.unpack_tuple(builder, arguments[0], 3)
    is_pair = isinstance(index, types.BaseTuple)
    parts = zip(cgutils.unpack_tuple(builder, arguments[1]), index, strict=True) if is_pair else ()
    position = _WORD(0)
    for axis, (part, kind) in enumerate(parts or [(arguments[1], index)]):
        part = context.cast(builder, part, kind, types.intp)
        if context.enable_boundscheck:
            cgutils.do_boundscheck(context, builder, part, shape[axis], axis)
        position = builder.add(position, builder.mul(part, shape[1]) if axis + 1 < table.dimensions else part)
    item = table.item
    size = item.size if isinstance(item, RowType) else context.get_abi_sizeof(context.get_data_type(item))
    return builder.gep(data, [builder.mul(position, _WORD(size))], True)


def _get_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    item, address = signature.return_type, _address(context, builder, signature, arguments)
    if isinstance(item, TableType):
        columns = builder.extract_value(arguments[0], 2)
        return cgutils.make_anonymous_struct(builder, [address, columns, columns])
    return address if isinstance(item, RowType) else _load(context, builder, item, address, item.name)


def _set_item(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    item, address = signature.args[2], _address(context, builder, signature, arguments)
    if not isinstance(item, RowType):
        _store(context, builder, item, arguments[2], address, item.name)
        return
    whole = ir.VectorType(_BYTE, item.size).as_pointer()
    row = _tagged(builder, builder.load(builder.bitcast(arguments[2], whole), align=1), item.name)
    _tagged(builder, builder.store(row, builder.bitcast(address, whole), align=1), item.name)


def _length(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], 1)


unbox(BundleType)(_unbox)
lower_getattr_generic(BundleType)(_get_member)
lower_getattr_generic(RowType)(_get_field)
lower_setattr_generic(RowType)(_set_field)
lower_builtin(operator.getitem, TableType, types.Any)(_get_item)
lower_builtin(operator.setitem, TableType, types.Any, types.Any)(_set_item)
lower_builtin(len, TableType)(_length)

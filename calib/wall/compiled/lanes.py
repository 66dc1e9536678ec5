"""A Numba type that holds one number for each of `WIDTH` samples, and that the processor treats as a vector.

The solver is written as if for one sample. Plain loops over samples would do the same, but the compiler declines to
vectorise a loop that touches as many arrays as the elimination does.
"""

import operator
import zlib
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import models, overload, register_model

from calib.arrays import Array

WIDTH = 8

Lanes = Any  # For annotations: the type exists in compiled code only.

# Callers do not pass the typing context, which Numba's own annotation overlooks.
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic

# For functions that only compiled code calls. Their wrappers would take long to compile.
NO_WRAPPERS: Any = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

_INT = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self, width: int) -> None:
        super().__init__(name=f"Lanes{width}")
        self.width = width


def _vector(kind: _LanesType) -> Any:
    return ir.VectorType(ir.DoubleType(), kind.width)


_LANES = _LanesType(WIDTH)
_VECTOR = _vector(_LANES)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _vector(numba_type))


def _repeated(builder: Any, number: Any, kind: _LanesType) -> Any:
    first = builder.insert_element(ir.Constant(_vector(kind), None), number, _INT(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INT, kind.width), None))


def _vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments, with each plain number repeated across the result's lanes."""
    return [
        value
        if isinstance(kind, _LanesType)
        else _repeated(builder, context.cast(builder, value, kind, types.float64), signature.return_type)
        for value, kind in zip(arguments, signature.args, strict=True)
    ]


def _address(context: Any, builder: Any, signature: Any, arguments: Any, kind: _LanesType) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [builder.mul(row, row.type(kind.width))]), _vector(kind).as_pointer())


def _is_rows(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and array.dtype == types.float64


def of_width(width: int) -> tuple[Callable[..., Lanes], Callable[..., Lanes]]:
    """`load` and `spread` for lanes of this width. Arithmetic and `store` take any."""
    kind = _LanesType(width)

    @intrinsic
    def load(typing_context: Any, array: Any, row: Any) -> Any:
        """A row of a contiguous array whose last axis is as long as the lanes are wide."""

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.load(_address(context, builder, signature, arguments, kind), align=8)

        return (kind(array, row), emit) if _is_rows(array) else None

    @intrinsic
    def spread(typing_context: Any, number: Any) -> Any:
        """The same number in every lane."""
        return kind(number), lambda *call: _vectors(*call)[0]

    return load, spread


load, spread = of_width(WIDTH)


@intrinsic
def store(typing_context: Any, array: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments, value), align=8)
        return context.get_dummy_value()

    return (types.void(array, row, value), emit) if _is_rows(array) and isinstance(value, _LanesType) else None


@intrinsic
def store_rows(typing_context: Any, array: Any, first: Any, values: Any) -> Any:
    """A tuple, into the rows from `first` on. A loop over it would go through memory."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments, values.dtype)
        for i in range(values.count):
            builder.store(builder.extract_value(arguments[2], i), builder.gep(address, [_INT(i)]), align=8)
        return context.get_dummy_value()

    return (types.void(array, first, values), emit) if _is_rows(array) else None


def _entries(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """For (table, first, tuple, ...): an entry of the flattened table for each item, repeated across the lanes."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    first = builder.gep(data, [context.cast(builder, arguments[1], signature.args[1], types.intp)])
    items = signature.args[2]
    return [_repeated(builder, builder.load(builder.gep(first, [_INT(i)])), items.dtype) for i in range(items.count)]


def _multiply_add(builder: Any, left: Any, right: Any, total: Any) -> Any:
    return builder.fadd(builder.fmul(left, right, flags=["contract"]), total, flags=["contract"])


@intrinsic
def accumulate(typing_context: Any, table: Any, first: Any, sums: Any, factor: Any) -> Any:
    """The tuple of sums[i] + table.flat[first + i]·factor."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        totals = arguments[2]
        for i, entry in enumerate(_entries(context, builder, signature, arguments)):
            total = _multiply_add(builder, entry, arguments[3], builder.extract_value(totals, i))
            totals = builder.insert_value(totals, total, i)
        return totals

    return (sums(table, first, sums, sums.dtype), emit) if _is_rows(table) else None


@intrinsic
def weighted(typing_context: Any, table: Any, first: Any, values: Any) -> Any:
    """The sum of table.flat[first + i]·values[i]."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        entries = _entries(context, builder, signature, arguments)
        total = builder.fmul(entries[0], builder.extract_value(arguments[2], 0))
        for i, entry in enumerate(entries[1:], 1):
            total = _multiply_add(builder, entry, builder.extract_value(arguments[2], i), total)
        return total

    return (values.dtype(table, first, values), emit) if _is_rows(table) else None


@intrinsic
def magnitude(typing_context: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = ir.VectorType(ir.IntType(64), WIDTH)
        unsigned = builder.and_(builder.bitcast(arguments[0], bits), ir.Constant(bits, [2**63 - 1] * WIDTH))
        return builder.bitcast(unsigned, _VECTOR)

    return _LANES(_LANES), emit


@intrinsic
def if_positive(typing_context: Any, test: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then` where `test` > 0 and `otherwise` elsewhere."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        tested, first, second = _vectors(context, builder, signature, arguments)
        return builder.select(builder.fcmp_ordered(">", tested, ir.Constant(_VECTOR, None)), first, second)

    return _LANES(test, then, otherwise), emit


@intrinsic
def any_positive(typing_context: Any, test: Any) -> Any:
    """Whether any lane is above zero."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", arguments[0], ir.Constant(_VECTOR, None)), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_LANES), emit


def _define(operators: tuple[Callable[..., Any], ...], instruction: str) -> None:
    @intrinsic
    def apply(typing_context: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*_vectors(context, builder, signature, arguments), flags=["contract"])

        return (left if isinstance(left, _LanesType) else right)(left, right), emit

    def choose(left: Any, right: Any) -> Any:
        def implementation(left: Any, right: Any) -> Any:
            return apply(left, right)

        return implementation if isinstance(left, _LanesType) or isinstance(right, _LanesType) else None

    for function in operators:
        overload(function, jit_options=NO_WRAPPERS)(choose)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub, operator.isub), "fsub")
_define((operator.mul, operator.imul), "fmul")
_define((operator.truediv,), "fdiv")


def in_blocks(values: Array, width: int = WIDTH) -> Array:
    """(..., samples) to (blocks, ..., width). The last sample fills the last block."""
    if spare := -values.shape[-1] % width:
        values = np.concatenate([values, np.repeat(values[..., -1:], spare, axis=-1)], axis=-1)
    blocks = values.reshape(*values.shape[:-1], values.shape[-1] // width, width)
    return np.array(blocks.transpose(-2, *range(blocks.ndim - 2), -1), order="C")


def empty_rows(count: int, width: int = WIDTH) -> Array:
    """Aligned, since a row that straddles cache lines takes twice as long to read."""
    memory = np.empty(count * width + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + count * width].reshape(-1, width)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """For a function that only borrows its arrays. It can make none, since it counts no references."""
    options: dict[str, Any] = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither the installation nor the user's cache folder can be written: compile in each process.
        return numba.njit(**options)(function)


def edition(*modules: ModuleType) -> int:
    """Numba's cache notices changes to a function's file and to its closure, but not to the files that it draws on."""
    return zlib.crc32(b"".join(Path(str(file)).read_bytes() for file in (__file__, *(m.__file__ for m in modules))))

"""A numba type for 32 16-bit integers that are computed on at once.

A loop over shots leaves vectorising to the compiler's judgement, which changes between releases.
These operations are LLVM vector instructions to begin with, so they become one AVX-512 register,
two AVX2 ones or four NEON ones, and give the same integers on each. They work only inside compiled
functions. `+` and `-` saturate, `*` wraps, and `==` and `<` give -1 where they hold, else 0.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.datamodel import default_manager
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

LANES = 32
Rows = NDArray[np.int16]
"""An array with a vector in each row."""

_SHORTS, _INTS, _BITS = (ir.VectorType(ir.IntType(width), LANES) for width in (16, 32, 1))
_ZEROS = ir.Constant(_SHORTS, None)


class _VectorType(types.Type):  # type: ignore[misc]
    """What numba calls a vector."""


_VECTOR = _VectorType("LaneVector")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _SHORTS))
_ROWS = types.int16[:, ::1]
_DATA_FIELD = default_manager[_ROWS].get_field_position("data")


def zero_rows(count: int) -> Rows:
    """Return zeroed rows that each fill one cache line; a row across two is slower to reach."""
    spare = np.zeros((count + 1) * LANES, dtype=np.int16)
    start = -spare.ctypes.data % (2 * LANES) // 2
    return spare[start : start + count * LANES].reshape(count, LANES)


def _instruction(result: Any, *arguments: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn `emit(builder, *values)`, which writes LLVM code, into a function numba can call."""

    def decorate(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(builder, *values)

        typed = result(*arguments), generate
        by_count = (lambda _, a: typed, lambda _, a, b: typed, lambda _, a, b, c: typed)
        return intrinsic(by_count[len(arguments) - 1])

    return decorate


def _row_address(builder: Any, rows: Any, row: Any) -> Any:
    data = builder.extract_value(rows, _DATA_FIELD)
    return builder.gep(builder.bitcast(data, _SHORTS.as_pointer()), [row])


@_instruction(_VECTOR, _ROWS, types.intp)
def load(builder: Any, rows: Any, row: Any) -> Any:
    """`load(rows, i)` is row i."""
    return builder.load(_row_address(builder, rows, row), align=2)


@_instruction(types.void, _ROWS, types.intp, _VECTOR)
def store(builder: Any, rows: Any, row: Any, vector: Any) -> None:
    """`store(rows, i, vector)` sets row i."""
    builder.store(vector, _row_address(builder, rows, row), align=2)


@_instruction(_VECTOR, types.int16)
def broadcast(builder: Any, value: Any) -> Any:
    """`broadcast(x)` has x in every lane."""
    first = builder.insert_element(_ZEROS, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, _ZEROS, ir.Constant(_INTS, None))


@_instruction(types.uint32, _VECTOR)
def sign_bits(builder: Any, vector: Any) -> Any:
    """`sign_bits(vector)` has bit i set when lane i is negative."""
    return builder.bitcast(builder.icmp_signed("<", vector, _ZEROS), ir.IntType(LANES))


@_instruction(_VECTOR, types.uint32)
def from_bits(builder: Any, bits: Any) -> Any:
    """`from_bits(bits)` is -1 in lane i when bit i is set, else 0."""
    return builder.sext(builder.bitcast(bits, _BITS), _SHORTS)


@_instruction(_VECTOR, _VECTOR, _VECTOR, _VECTOR)
def where_negative(builder: Any, test: Any, chosen: Any, otherwise: Any) -> Any:
    """`where_negative(test, a, b)` is a in the lanes where test is negative, else b."""
    return builder.select(builder.icmp_signed("<", test, _ZEROS), chosen, otherwise)


@_instruction(_VECTOR, _VECTOR, _VECTOR)
def negated(builder: Any, vector: Any, test: Any) -> Any:
    """`negated(vector, test)` changes the sign in the lanes where test is negative."""
    return builder.select(builder.icmp_signed("<", test, _ZEROS), builder.neg(vector), vector)


@_instruction(_VECTOR, _VECTOR)
def absolute(builder: Any, vector: Any) -> Any:
    """`absolute(vector)` is each lane's magnitude, unsigned as `weaker` and `stronger` read it."""
    return builder.select(builder.icmp_signed("<", vector, _ZEROS), builder.neg(vector), vector)


@_instruction(_VECTOR, _VECTOR, _VECTOR)
def high_product(builder: Any, a: Any, b: Any) -> Any:
    """`high_product(a, b)` is a * b // 65536."""
    product = builder.mul(builder.sext(a, _INTS), builder.sext(b, _INTS))
    return builder.trunc(builder.ashr(product, ir.Constant(_INTS, [16] * LANES)), _SHORTS)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        kind = ir.FunctionType(_SHORTS, [_SHORTS, _SHORTS])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}i16")
        return builder.call(function, [a, b])

    return emit


def _define_operator(symbol: Callable[..., Any], emit: Callable[..., Any]) -> None:
    instruction = _instruction(_VECTOR, _VECTOR, _VECTOR)(emit)
    overload(symbol)(lambda a, b: (lambda a, b: instruction(a, b)) if a == b == _VECTOR else None)


minimum, maximum, weaker, stronger = (
    _instruction(_VECTOR, _VECTOR, _VECTOR)(_llvm(name))
    for name in ("smin", "smax", "umin", "umax")
)
_define_operator(operator.add, _llvm("sadd.sat"))
_define_operator(operator.iadd, _llvm("sadd.sat"))
_define_operator(operator.sub, _llvm("ssub.sat"))
_define_operator(operator.mul, ir.IRBuilder.mul)
_define_operator(operator.xor, ir.IRBuilder.xor)
_define_operator(operator.lt, lambda code, a, b: code.sext(code.icmp_signed("<", a, b), _SHORTS))
_define_operator(operator.eq, lambda code, a, b: code.sext(code.icmp_signed("==", a, b), _SHORTS))

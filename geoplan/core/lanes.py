"""Sixteen numbers that compiled code takes as one, and the processor works on side by side.

numba vectorises a loop only where its turns do not depend on one another. A storage's steps do, so
several stretches of time are run in lanes. They add, subtract, multiply and take `min` and `max` of
two, with one another or with a number. `<` and `<=` give 1 or 0.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from geoplan.core.arrays import FloatArray, IntArray, inlined

LANES = 16
Lanes: TypeAlias = Any

# Such a function is given the types of its arguments, and gives the code that stands for its call.
_built_in: Callable[[Callable[..., Any]], Callable[..., Lanes]] = intrinsic
_BLOCK = 8
_VECTOR = ir.VectorType(ir.FloatType(), LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _shuffled(builder: Any, one: Any, other: Any, places: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(places)), places)
    return builder.shuffle_vector(one, other, mask)


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_VECTOR(ir.Undefined), number, ir.IntType(32)(0))
    return _shuffled(builder, first, first, [0] * LANES)


def _define(function: Callable[..., Any], build: Callable[[Any, Any, Any], Any]) -> None:
    def typer(one: Any, other: Any) -> Any:
        return _LANES if _LANES in (one, other) else None

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return build(builder, *(_as_lanes(context, builder, *pair) for pair in pairs))

    type_callable(function)(lambda _: typer)
    for kinds in ((_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)):
        lower_builtin(function, *kinds)(lowered)


def _extreme(name: str, builder: Any, one: Any, other: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
    return builder.call(function, [one, other], fastmath=("nnan", "nsz"))


_OPERATIONS: dict[Any, Callable[..., Any]] = {
    operator.add: lambda code, a, b: code.fadd(a, b),
    operator.iadd: lambda code, a, b: code.fadd(a, b),
    operator.sub: lambda code, a, b: code.fsub(a, b),
    operator.mul: lambda code, a, b: code.fmul(a, b),
    operator.lt: lambda code, a, b: code.uitofp(code.fcmp_ordered("<", a, b), _VECTOR),
    operator.le: lambda code, a, b: code.uitofp(code.fcmp_ordered("<=", a, b), _VECTOR),
    min: partial(_extreme, "minnum"),
    max: partial(_extreme, "maxnum"),
}
for _function, _build in _OPERATIONS.items():
    _define(_function, _build)


def _pointer(context: Any, builder: Any, kind: Any, array: Any, place: list[Any], to: Any) -> Any:
    made = context.make_array(kind)(context, builder, array)
    return builder.bitcast(
        cgutils.get_item_pointer(context, builder, kind, made, place), to.as_pointer()
    )


def _is_table(kind: Any) -> bool:
    return bool(kind.dtype == types.float32 and kind.ndim == 2 and kind.layout == "C")


@_built_in
def in_all(_: Any, number: Any) -> Any:
    """`in_all(number)`: the same in every lane."""

    def lowered(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _as_lanes(context, builder, values[0], number)

    return _LANES(number), lowered


@_built_in
def take(_: Any, table: Any, row: Any, first: Any) -> Any:
    """`take(table, row, first)` reads `table[row, first : first + LANES]`, which must be there."""

    def lowered(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(
            _pointer(context, builder, table, values[0], values[1:], _VECTOR), align=4
        )

    return (_LANES(table, types.intp, types.intp), lowered) if _is_table(table) else None


@_built_in
def put(_: Any, table: Any, row: Any, first: Any, lanes: Any) -> Any:
    """`put(table, row, first, lanes)` writes where `take` reads."""

    def lowered(context: Any, builder: Any, _: Any, values: Any) -> Any:
        at = _pointer(context, builder, table, values[0], values[1:3], _VECTOR)
        builder.store(values[3], at, align=4)

    signature = types.void(table, types.intp, types.intp, _LANES)
    return (signature, lowered) if _is_table(table) else None


@_built_in
def _turn_block(_: Any, table: Any, rows: Any, lane: Any, step: Any, out: Any) -> Any:
    """`into_lanes` for `_BLOCK` lanes and steps, by the three rounds of a transposition."""
    short = ir.VectorType(ir.FloatType(), _BLOCK)
    rounds = {
        1: ([0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]),
        2: ([0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]),
        4: ([0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]),
    }

    def lowered(context: Any, builder: Any, _: Any, values: Any) -> Any:
        source, of_lane, first_lane, first_step, target = values
        block = []
        for at in range(_BLOCK):
            own = builder.add(first_lane, first_lane.type(at))
            row = builder.load(_pointer(context, builder, rows, of_lane, [own], own.type))
            start = _pointer(context, builder, table, source, [row, first_step], short)
            block.append(builder.load(start, align=4))
        for apart, masks in rounds.items():
            block = [
                _shuffled(builder, block[at & ~apart], block[at | apart], masks[bool(at & apart)])
                for at in range(_BLOCK)
            ]
        for at, turned in zip((0, 2, 1, 3, 4, 6, 5, 7), block, strict=True):
            place = [builder.add(first_step, first_step.type(at)), first_lane]
            builder.store(turned, _pointer(context, builder, out, target, place, short), align=4)

    signature = types.void(table, rows, types.intp, types.intp, out)
    fits = _is_table(table) and _is_table(out) and rows.dtype == types.intp
    return (signature, lowered) if fits else None


@inlined
def into_lanes(table: FloatArray, rows: IntArray, out: FloatArray) -> None:
    """`out[step, lane] = table[rows[lane], step]`."""
    whole = table.shape[1] // _BLOCK * _BLOCK
    for lane in range(0, LANES, _BLOCK):
        for step in range(0, whole, _BLOCK):
            _turn_block(table, rows, lane, step, out)
    for step in range(whole, table.shape[1]):
        for lane in range(LANES):
            out[step, lane] = table[rows[lane], step]

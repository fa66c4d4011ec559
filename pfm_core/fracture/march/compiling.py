"""Compiling plain functions, and keeping the result on disk."""

import dis
import hashlib
import math
from collections.abc import Callable
from functools import cache
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import carray, types  # type: ignore[attr-defined]
from numba.extending import intrinsic

from pfm_core.arrays import Array, Indices
from pfm_core.fracture import sources
from pfm_core.fracture.march import elementary
from pfm_core.fracture.parts import Function, arguments, takes_table

LANES = 144  # cracks in a block; with a power of two, rows would compete for the same places in the cache
ADDRESS, LENGTH, TABLE, ROWS, COLUMNS, SLOTS = range(6)  # a call; its arguments' slots come first, then its results'

Results = int | tuple[int, ...]  # how many a function gives, or the positions of those that are wanted
F = TypeVar("F", bound=Function)

# numba notices a change only in a function's own file, so the name on disk holds a digest of all the engine's files.
# They are read again here, as the march is imported later than the parts.
_DIGEST = hashlib.sha256((sources.AS_IMPORTED + sources.digest()).encode()).hexdigest()[:16]
_OPTIONS: dict[str, Any] = {"error_model": "numpy"}
_CALL = types.void(types.CPointer(types.float64), types.CPointer(types.int64), types.int64)
_WHOLE = ir.IntType(64)

_VECTOR_MATH = ModuleType("math")
vars(_VECTOR_MATH).update(
    vars(math), exp=elementary.exp, log=elementary.log, pow=elementary.power, sin=elementary.sin, cos=elementary.cos
)


def kernel(function: F) -> F:
    """Compiled at its first call, with the plain functions that it calls, which must be defined before it."""
    return cast("F", numba.njit(cache=True, nogil=True, **_OPTIONS)(_rebound(function, function.__name__, False)))


@cache
def compiled_part(function: Function, results: Results) -> Any:
    """A C function that applies this one to a block. Only the engine's own are kept on disk."""
    adapter = _with_table if takes_table(function) else _without_table
    wanted = sum(1 << at for at in (range(results) if isinstance(results, int) else results))
    known = {"_part": _callee(function, True), "_ARGUMENTS": len(arguments(function)), "_WANTED": wanted}
    name = f"{function.__module__.replace('.', '_')}_{function.__name__}_{wanted}"
    return numba.cfunc(_CALL, cache=_is_own(function), **_OPTIONS)(_rebound(adapter, name, True, **known))


def _is_own(function: Function) -> bool:
    return function.__module__.startswith("pfm_core.fracture.")


@cache
def _callee(function: Function, in_a_part: bool) -> Any:
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}
    return numba.njit(**options)(_rebound(function, function.__name__, in_a_part))


def _rebound(function: Function, name: str, in_a_part: bool, **known: Any) -> FunctionType:
    """A copy that calls compiled functions. In the engine's own parts, those of `math` can be vectorised."""
    names = dict(function.__globals__)
    for each in {step.argval for step in dis.get_instructions(function) if step.opname == "LOAD_GLOBAL"}:
        if isinstance(names.get(each), FunctionType) and not names[each].__module__.startswith(("numba.", "numpy")):
            names[each] = _callee(names[each], in_a_part)
    if in_a_part and _is_own(function):
        names["math"] = _VECTOR_MATH
    copy = FunctionType(
        function.__code__, names | known, function.__name__, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = f"{name}_{_DIGEST}"
    return copy


_part: Any = None  # each copy of the two functions below has its own of these
_ARGUMENTS = 0
_WANTED = 0  # a bit for each result; the compiler drops the work of the others


def _without_table(values: Any, call: Any, lanes: int) -> None:
    _in_each_lane(_part, (), values, call, lanes, _ARGUMENTS, _WANTED)


def _with_table(values: Any, call: Any, lanes: int) -> None:
    table = carray(_pointer(call[TABLE]), (call[ROWS], call[COLUMNS]))
    _in_each_lane(_part, (table,), values, call, lanes, _ARGUMENTS, _WANTED)


def in_lanes(values: Array) -> Array:
    """Compiled. The same rows, of a length that the compiler knows, so that it sees that they do not overlap."""
    rows: Array = carray(_pointer(values.ctypes.data), (len(values), LANES))
    return rows


def _type_lanes(
    typing: Any, part: Any, tables: Any, values: Any, call: Any, lanes: Any, count: Any, wanted: Any
) -> Any:
    """Calls the part on `count` slots, and stores its number, or those of its tuple whose bits are set in `wanted`.

    The loop is written out so that it can tell the compiler that no lane touches another, and to work on several
    vectors at once, as a part is mostly one long chain of dependent steps.
    """
    if not (isinstance(count, types.IntegerLiteral) and isinstance(wanted, types.IntegerLiteral)):
        return None
    taken = typing.resolve_function_type(part, (*tables, *[types.float64] * count.literal_value), {})
    several = isinstance(taken.return_type, types.BaseTuple)
    kinds, bits = list(taken.return_type) if several else [taken.return_type], wanted.literal_value
    kept = [at for at in range(bits.bit_length()) if bits >> at & 1]
    if kept[-1] >= len(kinds) or len(kinds) > len(kept) == bits.bit_length():
        return None

    def write(context: Any, builder: Any, signature: Any, given: Any) -> None:
        slots = (
            builder.load(builder.gep(given[3], [_WHOLE(SLOTS + at)])) for at in range(count.literal_value + len(kept))
        )
        rows = [builder.gep(given[2], [builder.mul(slot, _WHOLE(LANES))]) for slot in slots]
        before, loop, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
        builder.cbranch(builder.icmp_signed(">", given[4], _WHOLE(0)), loop, after)
        builder.position_at_end(loop)
        lane = builder.phi(_WHOLE)
        accesses = [builder.load(builder.gep(row, [lane])) for row in rows[: count.literal_value]]
        held = [builder.extract_value(given[1], at) for at in range(len(tables))]
        found = context.get_function(part, taken)(builder, [*held, *accesses])
        for row, at in zip(rows[count.literal_value :], kept, strict=True):
            number = context.cast(builder, builder.extract_value(found, at) if several else found, kinds[at], types.f8)
            accesses.append(builder.store(number, builder.gep(row, [lane])))
        onward = builder.add(lane, _WHOLE(1))
        lane.add_incoming(_WHOLE(0), before)
        lane.add_incoming(onward, builder.block)
        hints = _loop_hints(builder.module)
        builder.cbranch(builder.icmp_signed("<", onward, given[4]), loop, after).set_metadata("llvm.loop", hints)
        for access in accesses:
            access.set_metadata("llvm.mem.parallel_loop_access", hints)
        builder.position_at_end(after)

    return types.void(part, tables, values, call, types.int64, count, wanted), write


def _loop_hints(module: Any) -> Any:
    """They change the speed, and never a result. The second masks the last vector, in place of a scalar remainder."""
    wishes = (
        ["llvm.loop.interleave.count", ir.IntType(32)(2)],
        ["llvm.loop.vectorize.predicate.enable", ir.IntType(1)(1)],
    )
    hints = module.add_metadata([module.add_metadata(each) for each in wishes])
    hints.operands = (hints, *hints.operands)  # a loop's first names itself
    return hints


def _type_pointer(typing: Any, address: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.inttoptr(given[0], context.get_value_type(signature.return_type))

    return types.CPointer(types.float64)(address), write


def _type_call(typing: Any, values: Any, calls: Any, start: Any, lanes: Any) -> Any:
    """Makes the call that begins at `start`, on the first `lanes` columns of `values`."""

    def write(context: Any, builder: Any, signature: Any, given: Any) -> None:
        numbers = context.make_array(values)(context, builder, given[0]).data
        call = builder.gep(context.make_array(calls)(context, builder, given[1]).data, [given[2]])
        kind = ir.FunctionType(ir.VoidType(), [numbers.type, call.type, _WHOLE])
        builder.call(builder.inttoptr(builder.load(call), kind.as_pointer()), [numbers, call, given[3]])

    return types.void(values, calls, types.int64, types.int64), write


def _type_borrowed(typing: Any, arrays: Any) -> Any:
    """The same tuple, whose arrays count no references: that would cost more than the arithmetic."""

    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        whole = given[0]
        for at, kind in enumerate(arrays):
            if isinstance(kind, types.Array):
                array = context.make_array(kind)(context, builder, builder.extract_value(whole, at))
                uncounted = builder.insert_value(builder.extract_value(whole, at), array.meminfo.type(None), 0)
                whole = builder.insert_value(whole, uncounted, at)
        return whole

    return arrays(arrays), write


_in_each_lane = cast("Callable[..., None]", intrinsic(prefer_literal=True)(_type_lanes))
_pointer = cast("Callable[[int], Any]", intrinsic(_type_pointer))
make_call = cast("Callable[[Array, Indices, int, int], None]", intrinsic(_type_call))
borrowed = cast("Callable[[Any], Any]", intrinsic(_type_borrowed))

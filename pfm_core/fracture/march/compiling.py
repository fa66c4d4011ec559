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

LANES = 64  # cracks in a block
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
    known = {"_part": _callee(function, True), "_ARGUMENTS": len(arguments(function))}
    known |= {"_WANTED": wanted, "_RESULTS": wanted.bit_count()}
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
_ARGUMENTS = _RESULTS = 0
_WANTED = 0  # a bit for each result; the compiler drops the work of the others


# Results go by the stack, where the compiler can see that they overwrite no argument.
def _without_table(values: Any, call: Any, lanes: int) -> None:
    found = _stack(_RESULTS)
    for lane in range(lanes):
        _scatter(found, lane, _WANTED, _part(*_gather(values, call, lane, _ARGUMENTS)))
    _copy_out(found, values, call, lanes, _ARGUMENTS, _RESULTS)


def _with_table(values: Any, call: Any, lanes: int) -> None:
    found, table = _stack(_RESULTS), carray(_pointer(call[TABLE]), (call[ROWS], call[COLUMNS]))
    for lane in range(lanes):
        _scatter(found, lane, _WANTED, _part(table, *_gather(values, call, lane, _ARGUMENTS)))
    _copy_out(found, values, call, lanes, _ARGUMENTS, _RESULTS)


def _copy_out(found: Any, values: Any, call: Any, lanes: int, first: int, count: int) -> None:
    for result in range(count):
        start = call[SLOTS + first + result] * LANES
        for lane in range(lanes):
            values[start + lane] = found[result * LANES + lane]


def in_lanes(values: Array) -> Array:
    """Compiled. The same rows, of a length that the compiler knows, so that it sees that they do not overlap."""
    rows: Array = carray(_pointer(values.ctypes.data), (len(values), LANES))
    return rows


def _type_stack(typing: Any, rows: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.alloca(ir.DoubleType(), _WHOLE(rows.literal_value * LANES))

    return (types.CPointer(types.float64)(rows), write) if isinstance(rows, types.IntegerLiteral) else None


def _type_gather(typing: Any, values: Any, call: Any, lane: Any, count: Any) -> Any:
    """One crack's arguments, as a tuple."""

    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        slots = [builder.load(builder.gep(given[1], [_WHOLE(SLOTS + at)])) for at in range(count.literal_value)]
        places = [builder.add(builder.mul(slot, _WHOLE(LANES)), given[2]) for slot in slots]
        loaded = [builder.load(builder.gep(given[0], [place])) for place in places]
        return context.make_tuple(builder, signature.return_type, loaded)

    if not isinstance(count, types.IntegerLiteral):
        return None
    return types.UniTuple(types.float64, count.literal_value)(values, call, types.int64, count), write


def _type_scatter(typing: Any, found: Any, lane: Any, wanted: Any, results: Any) -> Any:
    """Stores a number, or those of a tuple whose bits are set in `wanted`."""
    several = isinstance(results, types.BaseTuple)
    kinds = list(results) if several else [results]

    def write(context: Any, builder: Any, signature: Any, given: Any) -> None:
        for row, at in enumerate(at for at in range(len(kinds)) if wanted.literal_value >> at & 1):
            result = builder.extract_value(given[3], at) if several else given[3]
            number = context.cast(builder, result, kinds[at], types.f8)
            builder.store(number, builder.gep(given[0], [builder.add(given[1], _WHOLE(row * LANES))]))

    if not isinstance(wanted, types.IntegerLiteral):
        return None
    is_whole = wanted.literal_value & (wanted.literal_value + 1) == 0
    fits = wanted.literal_value.bit_length() == len(kinds) if is_whole else wanted.literal_value < 1 << len(kinds)
    return (types.void(found, types.int64, wanted, results), write) if fits else None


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


_literally = intrinsic(prefer_literal=True)
_stack = cast("Callable[[int], Any]", _literally(_type_stack))
_gather = cast("Callable[[Any, Any, int, int], tuple[float, ...]]", _literally(_type_gather))
_scatter = cast("Callable[[Any, int, int, Any], None]", _literally(_type_scatter))
_pointer = cast("Callable[[int], Any]", intrinsic(_type_pointer))
make_call = cast("Callable[[Array, Indices, int, int], None]", intrinsic(_type_call))
borrowed = cast("Callable[[Any], Any]", intrinsic(_type_borrowed))

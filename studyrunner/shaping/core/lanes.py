"""`Lanes`: one number for each of eight attempts, or of sixteen in single precision.

All attempts of a study have the same structure, so kernels are written once, as scalar code,
and run on a SIMD register of them. Arithmetic mixes Lanes with plain numbers. A comparison gives a
`Mask`, and `where` takes the place of `if`. LLVM splits the vectors to fit any processor.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

REGISTER_BITS = 512
WIDTH = REGISTER_BITS // 64  # in double precision

# For annotations: these values exist only inside compiled code.
Lanes = Any
Mask = Any
LaneArray = Any

_INDEX = ir.IntType(32)
_LANES, _MASK = "Lanes", "Mask"
_ELEMENTS = {32: ir.FloatType(), 64: ir.DoubleType()}


class VectorType(types.Type):
    def __init__(self, bits: int, kind: str = _LANES) -> None:
        super().__init__(f"{kind}{bits}")
        self.bits, self.kind = bits, kind


def _vector(bits: int, kind: str = _LANES) -> Any:
    element = _ELEMENTS[bits] if kind == _LANES else ir.IntType(1)
    return ir.VectorType(element, REGISTER_BITS // bits)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _vector(numba_type.bits, numba_type.kind))


def _bits(given: Any) -> int:
    """The precision of an operation on these types. Among plain numbers it is double."""
    return next((each.bits for each in given if isinstance(each, VectorType)), 64)


def _broadcast(context: Any, builder: Any, value: Any, numba_type: Any, bits: int) -> Any:
    if isinstance(numba_type, VectorType):
        return value
    number = context.cast(builder, value, numba_type, types.Float(f"float{bits}"))
    first = builder.insert_element(_vector(bits)(ir.Undefined), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, first.type.count)(None))


def _define(function: Any, result: Any, operands: list[tuple], emit: Callable[..., Any]) -> None:
    """Let kernels call `function` on each combination of `operands`; `emit` writes its IR."""

    def check(*given: Any) -> Any:
        def fits(each: Any, wanted: Any) -> bool:
            if wanted is float:
                return isinstance(each, (types.Float, types.Integer))
            return bool(each == VectorType(_bits(given), wanted))

        if any(all(map(fits, given, wanted)) for wanted in operands):
            return VectorType(_bits(given), result) if isinstance(result, str) else result
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs, bits = zip(values, signature.args, strict=True), _bits(signature.args)
        return emit(builder, *(_broadcast(context, builder, *pair, bits) for pair in pairs))

    # numba reads the number of arguments from the signature.
    typers: list[Any] = [
        lambda a: check(a),
        lambda a, b: check(a, b),
        lambda a, b, c: check(a, b, c),
    ]
    type_callable(function)(lambda _context: typers[len(operands[0]) - 1])
    for wanted in operands:
        lower_builtin(function, *(types.Number if t is float else VectorType for t in wanted))(
            lower
        )


def _instruction(name: str, *leading: str, **options: Any) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*leading, *values, **options)


def _llvm_function(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        vector = value.type
        symbol = f"{name}.v{vector.count}f{REGISTER_BITS // vector.count}"
        signature = ir.FunctionType(vector, [vector])
        function = cgutils.get_or_insert_function(builder.module, signature, symbol)
        return builder.call(function, [value])

    return emit


def _pick(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def _any_set(builder: Any, mask: Any) -> Any:
    bits = builder.bitcast(mask, ir.IntType(mask.type.count))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _extract(builder: Any, values: Any, lane: Any) -> Any:
    index = builder.fptosi(builder.extract_element(lane, _INDEX(0)), _INDEX)
    return builder.fpext(builder.extract_element(values, index), ir.DoubleType())


def _numbered(_builder: Any, like: Any) -> Any:
    return like.type([float(lane) for lane in range(like.type.count)])


def _gather(_typing: Any, table: Any, row: Any, column: Any) -> Any:
    """table[row, column], where each lane has its own row. In double precision."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(table)(context, builder, values[0])
        rows = builder.fptosi(values[1], ir.VectorType(_INDEX, WIDTH))
        across = context.cast(builder, values[2], column, types.intp)
        found = _vector(64)(ir.Undefined)
        for lane in map(_INDEX, range(WIDTH)):
            down = builder.sext(builder.extract_element(rows, lane), across.type)
            place = cgutils.get_item_pointer(context, builder, table, array, [down, across])
            found = builder.insert_element(found, builder.load(place), lane)
        return found

    return VectorType(64)(table, row, column), emit


gather: Any = intrinsic(_gather)


def _compiled_only(name: str) -> Any:
    def function(*_arguments: Any) -> Any:
        raise TypeError(f"{name}() works only in compiled code")

    function.__name__ = function.__qualname__ = name
    return function


broadcast = _compiled_only("broadcast")  # (number, like): the number in every lane
sqrt = _compiled_only("sqrt")
log = _compiled_only("log")
floor = _compiled_only("floor")
minimum = _compiled_only("minimum")  # of a NaN and b: b
maximum = _compiled_only("maximum")
where = _compiled_only("where")
any_lane = _compiled_only("any_lane")
in_lane = _compiled_only("in_lane")  # (values, lane): the number that one lane holds
lane_count = _compiled_only("lane_count")  # (like)
lane_numbers = _compiled_only("lane_numbers")  # (like): 0, 1, 2...

_MIXED = [(_LANES, _LANES), (_LANES, float), (float, _LANES)]
for _name, _opcode in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        # Fused multiply-adds only: full fast-math would assume that no NaN occurs.
        _emit = _instruction(_opcode, flags=("contract",))
        _define(getattr(operator, _prefix + _name), _LANES, _MIXED, _emit)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), _MASK, _MIXED, _instruction("fcmp_ordered", _symbol))
_define(operator.and_, _MASK, [(_MASK, _MASK)], _instruction("and_"))
_define(operator.or_, _MASK, [(_MASK, _MASK)], _instruction("or_"))
_define(operator.invert, _MASK, [(_MASK,)], lambda builder, a: builder.xor(a, a.type(1)))
_define(operator.neg, _LANES, [(_LANES,)], _instruction("fneg"))
_define(broadcast, _LANES, [(float,), (_LANES,)], lambda _builder, value: value)
_define(broadcast, _LANES, _MIXED, lambda _builder, value, _like: value)
for _function in (sqrt, log, floor):
    _define(_function, _LANES, [(_LANES,)], _llvm_function(f"llvm.{_function.__name__}"))
_define(minimum, _LANES, _MIXED, _pick("<"))
_define(maximum, _LANES, _MIXED, _pick(">"))
_define(
    where, _LANES, [(_MASK, *pair) for pair in (*_MIXED, (float, float))], _instruction("select")
)
_define(any_lane, types.boolean, [(_MASK,)], _any_set)
_define(in_lane, types.float64, [(_LANES, float)], _extract)
_define(lane_count, types.int32, [(_LANES,)], lambda _builder, like: _INDEX(like.type.count))
_define(lane_numbers, _LANES, [(_LANES,)], _numbered)

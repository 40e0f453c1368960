"""`Lanes`: one number for each of eight attempts, held in a SIMD register.

All attempts of a study have the same structure, so kernels are written once, as scalar code,
and run on eight at a time. Arithmetic mixes Lanes with plain numbers. A comparison gives a
`Mask`, and `where` takes the place of `if`. LLVM splits the vectors to fit any processor.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8

# For annotations: these values exist only inside compiled code.
Lanes = Any
Mask = Any
LaneArray = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)
_INDEX = ir.IntType(32)


class _VectorType(types.Type):
    pass


_lanes, _mask = _VectorType("Lanes"), _VectorType("Mask")
LANES_TYPE = _lanes


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES if numba_type == _lanes else _BITS)


def _broadcast(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if isinstance(numba_type, _VectorType):
        return value
    number = context.cast(builder, value, numba_type, types.float64)
    first = builder.insert_element(_DOUBLES(ir.Undefined), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))


def _define(function: Any, result: Any, operands: list[tuple], emit: Callable[..., Any]) -> None:
    """Let kernels call `function` on each combination of `operands`; `emit` writes its IR."""

    def fits(given: Any, wanted: Any) -> bool:
        return (
            isinstance(given, (types.Float, types.Integer)) if wanted is float else given == wanted
        )

    def check(*given: Any) -> Any:
        return result if any(all(map(fits, given, wanted)) for wanted in operands) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_broadcast(context, builder, *pair) for pair in pairs))

    # numba reads the number of arguments from the signature.
    typers: list[Any] = [
        lambda a: check(a),
        lambda a, b: check(a, b),
        lambda a, b, c: check(a, b, c),
    ]
    type_callable(function)(lambda _context: typers[len(operands[0]) - 1])
    for wanted in operands:
        lower_builtin(function, *(types.Number if t is float else _VectorType for t in wanted))(
            lower
        )


def _instruction(name: str, *leading: str, **options: Any) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*leading, *values, **options)


def _llvm_function(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        signature = ir.FunctionType(_DOUBLES, [_DOUBLES])
        function = cgutils.get_or_insert_function(builder.module, signature, f"{name}.v{WIDTH}f64")
        return builder.call(function, [value])

    return emit


def _pick(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def _any_set(builder: Any, mask: Any) -> Any:
    bits = builder.bitcast(mask, ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _extract(builder: Any, values: Any, lane: Any) -> Any:
    index = builder.fptosi(builder.extract_element(lane, _INDEX(0)), _INDEX)
    return builder.extract_element(values, index)


def _lane_mask(builder: Any, lane: Any) -> Any:
    return builder.fcmp_ordered("==", lane, _DOUBLES([float(k) for k in range(WIDTH)]))


def _gather(_typing: Any, table: Any, row: Any, column: Any) -> Any:
    """table[row, column], where each lane has its own row."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(table)(context, builder, values[0])
        rows = builder.fptosi(values[1], ir.VectorType(_INDEX, WIDTH))
        across = context.cast(builder, values[2], column, types.intp)
        found = _DOUBLES(ir.Undefined)
        for lane in map(_INDEX, range(WIDTH)):
            down = builder.sext(builder.extract_element(rows, lane), across.type)
            place = cgutils.get_item_pointer(context, builder, table, array, [down, across])
            found = builder.insert_element(found, builder.load(place), lane)
        return found

    return _lanes(table, row, column), emit


gather: Any = intrinsic(_gather)


def _compiled_only(name: str) -> Any:
    def function(*_arguments: Any) -> Any:
        raise TypeError(f"{name}() works only in compiled code")

    function.__name__ = function.__qualname__ = name
    return function


spread = _compiled_only("spread")  # a number, in every lane
sqrt = _compiled_only("sqrt")
log = _compiled_only("log")
floor = _compiled_only("floor")
minimum = _compiled_only("minimum")  # of a NaN and b: b
maximum = _compiled_only("maximum")
where = _compiled_only("where")
any_lane = _compiled_only("any_lane")
in_lane = _compiled_only("in_lane")  # (values, lane): the number that one lane holds
only_lane = _compiled_only("only_lane")  # the mask of one lane

_MIXED = [(_lanes, _lanes), (_lanes, float), (float, _lanes)]
for _name, _opcode in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        # Fused multiply-adds only: full fast-math would assume that no NaN occurs.
        _emit = _instruction(_opcode, flags=("contract",))
        _define(getattr(operator, _prefix + _name), _lanes, _MIXED, _emit)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), _mask, _MIXED, _instruction("fcmp_ordered", _symbol))
_define(operator.and_, _mask, [(_mask, _mask)], _instruction("and_"))
_define(operator.or_, _mask, [(_mask, _mask)], _instruction("or_"))
_define(operator.invert, _mask, [(_mask,)], lambda builder, a: builder.xor(a, _BITS([1] * WIDTH)))
_define(operator.neg, _lanes, [(_lanes,)], _instruction("fneg"))
_define(spread, _lanes, [(float,), (_lanes,)], lambda _builder, value: value)
for _function in (sqrt, log, floor):
    _define(_function, _lanes, [(_lanes,)], _llvm_function(f"llvm.{_function.__name__}"))
_define(minimum, _lanes, _MIXED, _pick("<"))
_define(maximum, _lanes, _MIXED, _pick(">"))
_define(
    where, _lanes, [(_mask, *pair) for pair in (*_MIXED, (float, float))], _instruction("select")
)
_define(any_lane, types.boolean, [(_mask,)], _any_set)
_define(in_lane, types.float64, [(_lanes, float)], _extract)
_define(only_lane, _mask, [(float,)], _lane_mask)

"""Arrays of `Lanes`. They take no negative index: checking for one costs a tenth of the time."""

import math
import operator
from typing import Any

import numpy as np
from numba import types
from numba.extending import lower_builtin, models, register_model, typeof_impl

from studyrunner.shaping.core.lanes import REGISTER_BITS, LaneArray, VectorType

_BYTES = REGISTER_BITS // 8


class _Storage(np.ndarray):
    __numba_array_subtype_dispatch__ = True
    bits = 64


class _SingleStorage(_Storage):
    bits = 32


def lane_array(*shape: int, tuples_of: int = 1, single: bool = False) -> LaneArray:
    """Aligned zeros that kernels see as an array of Lanes, or of tuples of Lanes."""
    item_bytes = _BYTES * tuples_of
    size = item_bytes * math.prod(shape)
    memory = np.zeros(size + _BYTES, np.uint8)
    storage = _SingleStorage if single else _Storage
    return storage(shape, f"V{item_bytes}", memory, -memory.ctypes.data % _BYTES)


class _StorageType(types.Array):
    def copy(self, *arguments: Any, **changes: Any) -> Any:
        """The type of a row, too."""
        plain = super().copy(*arguments, **changes)
        return _StorageType(plain.dtype, plain.ndim, plain.layout)


register_model(_StorageType)(models.ArrayModel)


@typeof_impl.register(_Storage)
def _typeof_storage(array: _Storage, _context: Any) -> Any:
    count, lanes = array.itemsize // _BYTES, VectorType(array.bits)
    item = lanes if count == 1 else types.UniTuple(lanes, count)
    return _StorageType(item, array.ndim, "C")


@lower_builtin(operator.getitem, _StorageType, types.Integer)
@lower_builtin(operator.getitem, _StorageType, types.BaseTuple)
@lower_builtin(operator.setitem, _StorageType, types.Any, types.Any)
def _index_unsigned(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """As numba indexes any array, but with the index taken as unsigned."""
    array, index, *item = signature.args
    plain = types.Array(array.dtype, array.ndim, array.layout)
    index = types.UniTuple(types.uintp, len(index)) if hasattr(index, "types") else types.uintp
    operation = operator.setitem if item else operator.getitem
    unsigned = signature.replace(args=(plain, index, *item))
    return context.get_function(operation, unsigned)(builder, values)

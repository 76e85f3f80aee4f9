"""Named fields on flat vectors.

Drake's ports and states are flat vectors of doubles. A layout is a NumPy structured type that names
their entries, and `fields(vector, LAYOUT)` reads and writes them by name, in Python and in kernels.
"""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from ascento_drake.errors import InputError

Record = Any
Array = np.ndarray


def layout(**shapes: Any) -> np.dtype:
    """A layout from field shapes: `()` is a scalar, and a layout or a NumPy type stands for itself."""
    kinds = [
        (name, shape if isinstance(shape, np.dtype) else np.dtype((np.float64, shape)))
        for name, shape in shapes.items()
    ]
    return np.dtype(kinds, align=True)


def many(kind: Any, *shape: int) -> np.dtype:
    """A field that holds layouts or integers: an array of them, or one if there is no shape."""
    return np.dtype((np.int64 if kind is int else kind, shape))


def size(kind: np.dtype) -> int:
    return kind.itemsize // 8


def blank(kind: np.dtype) -> Array:
    return np.zeros(size(kind))


def pack(kind: np.dtype, **values: Any) -> Array:
    """A new vector with the given fields set and all others zero."""
    vector = blank(kind)
    for name, value in values.items():
        vector.view(kind)[name] = value
    return vector


class _Fields:
    """Attribute access to a structured scalar, as kernels have it."""

    _data: Array

    def __init__(self, data: Array) -> None:
        self.__dict__["_data"] = data

    def __getattr__(self, name: str) -> Any:
        if "_data" not in self.__dict__ or name not in (self._data.dtype.names or ()):
            raise AttributeError(name)
        value = self._data[name]
        if value.dtype.names:
            return [_Fields(value[i, ...]) for i in range(len(value))] if value.ndim else _Fields(value)
        return value if value.ndim else value.item()

    def __setattr__(self, name: str, value: Any) -> None:
        self._data[name] = value

    def __reduce__(self) -> tuple[type, tuple[Array]]:
        return _Fields, (self._data.copy(),)

    def __repr__(self) -> str:
        return ", ".join(f"{name}={getattr(self, name)}" for name in self._data.dtype.names or ())


def fields(vector: Array, kind: np.dtype) -> Record:
    """The start of `vector` as one record.

    It shares the memory of a contiguous vector of doubles. Any other sequence of numbers gives a read-only copy.
    """
    if not (isinstance(vector, np.ndarray) and vector.dtype == np.float64 and vector.flags.c_contiguous):
        try:
            vector = np.array(vector, dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError(f"fields takes a vector of numbers, not {vector!r}.") from None
        vector.flags.writeable = False
    if vector.ndim != 1 or len(vector) < size(kind):
        raise InputError(f"This layout takes a flat vector of {size(kind)} numbers, not the shape {vector.shape}.")
    return _Fields(vector[: size(kind)].view(kind).reshape(()))


def table(matrix: Array, kind: np.dtype) -> Array:
    """One record per row of `matrix`."""
    return np.ascontiguousarray(matrix[:, : size(kind)]).view(kind)[:, 0]


def span(kind: np.dtype, name: str) -> slice:
    """Where a field lies in the flat vector."""
    assert kind.fields is not None
    start = kind.fields[name][1] // 8
    return slice(start, start + size(kind[name]))


def labels(kind: np.dtype, prefix: str = "") -> list[str]:
    """A name for each entry of the flat vector, such as `q[3]` or `legs[0].height`."""
    if kind.names:
        return [label for name in kind.names for label in labels(kind[name], f"{prefix}.{name}".lstrip("."))]
    if kind.shape:
        return [label for index in np.ndindex(kind.shape) for label in labels(kind.base, f"{prefix}{list(index)}")]
    return [prefix]


def clear(target: Array) -> None:
    """Sets a contiguous array to zero."""
    target[...] = 0.0


def copy(target: Array, source: Array) -> None:
    """Copies as many entries as both contiguous arrays have."""
    count = min(target.size, source.size)
    target.flat[:count] = source.flat[:count]


# All that follows teaches Numba `fields`, `clear` and `copy`.


def _is_dense(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and array.dtype == types.float64


type_callable(fields)(lambda context: lambda vector, kind: kind.dtype if _is_dense(vector) else None)
type_callable(clear)(lambda context: lambda target: types.none if _is_dense(target) else None)
type_callable(copy)(lambda context: lambda a, b: types.none if _is_dense(a) and _is_dense(b) else None)


@lower_builtin(fields, types.Array, types.DType)
def _fields(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    vector = context.make_array(signature.args[0])(context, builder, values[0])
    needed = vector.nitems.type(signature.return_type.size // 8)
    with cgutils.if_unlikely(builder, builder.icmp_signed("<", vector.nitems, needed)):
        context.call_conv.return_user_exc(builder, ValueError, ("The vector is shorter than its layout.",))
    return builder.bitcast(vector.data, context.get_value_type(signature.return_type))


@lower_builtin(clear, types.Array)
def _clear(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    target = context.make_array(signature.args[0])(context, builder, values[0])
    cgutils.memset(builder, target.data, builder.mul(target.nitems, target.nitems.type(8)), 0)
    return context.get_dummy_value()


@lower_builtin(copy, types.Array, types.Array)
def _copy(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    target, source = (context.make_array(signature.args[i])(context, builder, values[i]) for i in (0, 1))
    count = builder.select(builder.icmp_signed("<", target.nitems, source.nitems), target.nitems, source.nitems)
    cgutils.raw_memmove(builder, target.data, source.data, count, 8)
    return context.get_dummy_value()

"""A matrix that stays on the workers."""
import operator
import os
from typing import Any, Union

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._arrays import Array, as_numbers, as_type, download, upload, wide_type
from ._core import Handle
from ._machine import current_session
from ._report import heard, only

Operand = Union["Matrix", ArrayLike]
Key = Union[int, slice, tuple[int | slice, ...]]


class Matrix:
    """A 2-D array of float64 or complex128 whose elements are spread over a machine, and last as long as that.

    It has `@`, `+` and `-`, and `*` and `/` with a scalar. Slices are copies, and can be assigned to. Matrix(array)
    sends an array to the workers, and numpy.asarray brings one back. A result of one dimension is a NumPy array.
    """

    __array_ufunc__ = None  # So that an array on the left of an operator leaves the work to this class.
    ndim = 2

    def __init__(self, array: Operand) -> None:
        if isinstance(array, Matrix):
            self._handle: Handle = only(array._handle.copy(False))
            return
        numbers = as_numbers(array)
        if numbers.ndim != 2:
            raise ValueError(f"a Matrix has two dimensions, not {numbers.ndim}")
        self._handle = upload(current_session(), numbers, numbers.dtype.kind == "c")

    @classmethod
    def _of(cls, handle: Handle) -> "Matrix":
        matrix = cls.__new__(cls)
        matrix._handle = handle
        return matrix

    @property
    def shape(self) -> tuple[int, int]:
        return self._handle.shape

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def dtype(self) -> "np.dtype[Any]":
        return wide_type(self._handle.is_complex)

    @property
    def T(self) -> "Matrix":
        """The transpose, as a copy."""
        return Matrix._of(only(self._handle.transposed(False)))

    def conj(self) -> "Matrix":
        """The complex conjugate."""
        return Matrix._of(only(self._handle.transposed(True))).T

    def copy(self) -> "Matrix":
        """Another matrix with the same elements."""
        return Matrix(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Streams it to a file, whose extension gives the format. The file appears whole or not at all."""
        heard(self._handle.save(os.fsencode(path)))

    def __copy__(self) -> "Matrix":
        return self.copy()

    def __deepcopy__(self, memo: object) -> "Matrix":
        return self.copy()

    def __len__(self) -> int:
        return self.shape[0]

    def __repr__(self) -> str:
        return f"<tram.Matrix {self.shape[0]}x{self.shape[1]} {self.dtype}>"

    def __array__(self, dtype: DTypeLike = None, copy: bool | None = None) -> Array:
        if copy is False:
            raise ValueError("a Matrix is on the workers, so it cannot become an array without a copy")
        return np.asarray(download(self._handle), dtype)

    def _ranges(self, key: Key) -> tuple[list[range], list[bool]]:
        """The rows and the columns, and whether each was a slice."""
        parts = [*(key if isinstance(key, tuple) else [key])]
        if len(parts) > 2:
            raise IndexError(f"a Matrix has two dimensions, but {len(parts)} were indexed")
        parts += [slice(None)] * (2 - len(parts))
        ranges = []
        for part, size in zip(parts, self.shape):
            if isinstance(part, bool) or not (isinstance(part, slice) or np.ndim(part) == 0):
                raise TypeError("a Matrix is indexed by integers and slices")
            chosen = range(size)[part]
            ranges.append(chosen if isinstance(chosen, range) else range(chosen, chosen + 1))
        return ranges, [isinstance(part, slice) for part in parts]

    def __getitem__(self, key: Key) -> Any:
        (rows, columns), sliced = self._ranges(key)
        picked = only(self._handle.pick(rows, columns))
        if all(sliced):
            return Matrix._of(picked)
        return download(picked).ravel() if any(sliced) else download(picked)[0, 0]

    def __setitem__(self, key: Key, value: Operand) -> None:
        (rows, columns), sliced = self._ranges(key)
        if any(len(part) > 1 and part.step != 1 for part in (rows, columns)):
            raise NotImplementedError("a slice that is assigned to must have a step of 1")
        if _is_complex(value) and not self._handle.is_complex:
            raise TypeError("complex numbers cannot be put in a real Matrix")
        shape = (len(rows), len(columns))
        if not isinstance(value, Matrix):
            kept = tuple(size for size, stays in zip(shape, sliced) if stays)
            value = np.broadcast_to(as_numbers(value), kept).reshape(shape)
        block = self._other(value.copy() if value is self else value, shape, self._handle.is_complex)
        if 0 not in shape:
            heard(block.paste(self._handle, rows.start, columns.start))

    def _other(self, value: Operand, shape: tuple[int, int], is_complex: bool) -> Handle:
        """An operand of that shape, on this machine."""
        if not isinstance(value, Matrix):
            return upload(self._handle.session, np.broadcast_to(as_numbers(value), shape), is_complex)
        if value.shape != shape:
            raise ValueError(f"the shapes {shape} and {value.shape} differ")
        return as_type(value._handle, is_complex)

    def _plus(self, factor: complex, other: Operand) -> "Matrix":
        is_complex = _is_complex(self) or _is_complex(factor) or _is_complex(other)
        is_scalar = not isinstance(other, Matrix) and np.ndim(other) == 0
        addend = None if is_scalar else self._other(other, self.shape, is_complex)
        shift = complex(as_numbers(other)) if is_scalar else 0
        return Matrix._of(only(only(self._handle.copy(is_complex)).combined(factor, shift, addend)))

    def __add__(self, other: Operand) -> "Matrix":
        return self._plus(1, other)

    __radd__ = __add__

    def __sub__(self, other: Operand) -> "Matrix":
        return self._plus(1, -other if isinstance(other, Matrix) else -1.0 * as_numbers(other))

    def __rsub__(self, other: Operand) -> "Matrix":
        return self._plus(-1, other)

    def __neg__(self) -> "Matrix":
        return self._plus(-1, 0)

    def __pos__(self) -> "Matrix":
        return self.copy()

    def __mul__(self, scalar: complex) -> "Matrix":
        if np.ndim(scalar) != 0:
            raise TypeError("a Matrix can be multiplied by a scalar with *, and by a matrix with @")
        return self._plus(as_numbers(scalar).item(), 0)

    __rmul__ = __mul__

    def __truediv__(self, scalar: complex) -> "Matrix":
        if np.ndim(scalar) != 0 or _is_complex(scalar):
            return self * (1 / scalar)
        return Matrix._of(only(self.copy()._handle.with_columns_divided([float(np.real(scalar))] * self.shape[1])))

    def _product(self, other: Operand, on_right: bool) -> Any:
        is_complex = _is_complex(self) or _is_complex(other)
        is_vector = np.ndim(other) == 1
        if not isinstance(other, Matrix):
            other = as_numbers(other)
            if other.ndim not in (1, 2):
                raise ValueError("a Matrix can be multiplied only by an array of one or two dimensions")
            other = other.reshape((other.size, 1) if on_right else (1, other.size)) if is_vector else other
        pair = [as_type(self._handle, is_complex), self._other(other, (other.shape[0], other.shape[1]), is_complex)]
        product = only(pair[0].times(pair[1]) if on_right else pair[1].times(pair[0]))
        return download(product).ravel() if is_vector else Matrix._of(product)

    def __matmul__(self, other: Operand) -> Any:
        return self._product(other, True)

    def __rmatmul__(self, other: Operand) -> Any:
        return self._product(other, False)


def _is_complex(value: Operand) -> bool:
    return value._handle.is_complex if isinstance(value, Matrix) else as_numbers(value).dtype.kind == "c"


def _wants_complex(dtype: DTypeLike) -> bool:
    if np.dtype(dtype) not in (wide_type(False), wide_type(True)):
        raise ValueError(f"a Matrix holds float64 or complex128, not {np.dtype(dtype)}")
    return np.dtype(dtype).kind == "c"


def zeros(shape: tuple[int, int], dtype: DTypeLike = float) -> Matrix:
    """A Matrix of zeros, which can be filled block by block: m[i:j, k:l] = array."""
    rows, columns = map(operator.index, shape)
    return Matrix._of(only(current_session().zeros(rows, columns, _wants_complex(dtype))))


def eye(n: int, dtype: DTypeLike = float) -> Matrix:
    """The identity of order n, as a Matrix."""
    return Matrix._of(only(current_session().eye(n, n, _wants_complex(dtype))))


def load(path: str | os.PathLike[str], variable: str = "") -> Matrix:
    """Streams a file in any of Tram's formats to the workers. `variable` names one of several matrices in it."""
    return Matrix._of(only(current_session().load(os.fsencode(path), variable)))

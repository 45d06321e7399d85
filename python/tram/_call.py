"""One call of tram.linalg: where it runs, in what type, and in what form its results go back."""
from typing import Any

import numpy as np

from ._arrays import Array, as_numbers, as_type, download, upload, wide_type
from ._core import Handle
from ._machine import current_session
from ._matrix import Matrix, Operand
from ._report import heard, only

Given = Matrix | Array


def given(value: Operand) -> Given:
    return value if isinstance(value, Matrix) else as_numbers(value)


def matrix(value: Operand, square: bool = False, scalar_too: bool = False) -> Given:
    """An operand of two dimensions."""
    a = given(value)
    if scalar_too and not isinstance(a, Matrix):
        a = np.atleast_2d(a)
    if a.ndim != 2 or (square and a.shape[0] != a.shape[1]):
        raise ValueError(f"expected a {'square ' if square else ''}matrix, but the shape is {a.shape}")
    return a


def columns_of(b: Given, rows: int) -> Given:
    """Right-hand sides as a matrix. Further dimensions are further columns."""
    if b.ndim == 0 or b.shape[0] != rows:
        raise ValueError(f"the matrix has {rows} rows, but b has the shape {b.shape}")
    return b if isinstance(b, Matrix) else b.reshape(rows, int(np.prod(b.shape[1:])))


class Call:
    """The arithmetic is in double precision. As in SciPy, arrays come back in single if no operand needs more."""

    def __init__(self, *operands: Given, check_finite: bool = False) -> None:
        sessions = [operand._handle.session for operand in operands if isinstance(operand, Matrix)]
        self.session = sessions[0] if sessions else current_session()
        self.is_complex = any(operand.dtype.kind == "c" for operand in operands)
        self.real = np.dtype("f" if all(operand.dtype.char in "?bBhHefF" for operand in operands) else "d")
        self.dtype = np.dtype(self.real.char.upper()) if self.is_complex else self.real
        self._check_finite = check_finite

    def read(self, a: Given) -> Handle:
        """The operand on the workers, which must be left as it is."""
        if isinstance(a, Matrix):
            handle = as_type(a._handle, self.is_complex)
        else:
            handle = upload(self.session, a, self.is_complex)
        if self._check_finite:
            heard(handle.check_finite())
        return handle

    def own(self, a: Given) -> Handle:
        """The same, to be used up."""
        handle = self.read(a)
        return only(handle.copy(False)) if isinstance(a, Matrix) and handle is a._handle else handle

    def from_triangle(self, a: Given, lower: bool, conjugated: bool = True) -> Handle:
        """The Hermitian or symmetric matrix that has one of the operand's triangles, to be used up."""
        if lower:
            handle = self.own(a)
        elif isinstance(a, Matrix) or (conjugated and self.is_complex):
            handle = only(self.read(a).transposed(conjugated))
        else:
            handle = self.own(a.T)
        return only(handle.mirrored(conjugated))

    def require_square(self, order: int, like: Given, copies: int = 1) -> None:
        """Raises MemoryError unless the workers can hold copies of a square result, and `give` can return one."""
        wide = wide_type(self.is_complex)
        item_bytes = 0 if isinstance(like, Matrix) else sum(dtype.itemsize for dtype in {wide, self.dtype})
        heard(self.session.require_squares(order, copies, self.is_complex, float(item_bytes * order**2)))

    def give(self, handle: Handle, like: Given) -> Any:
        """A Matrix if that operand is one, and otherwise an array."""
        return Matrix._of(handle) if isinstance(like, Matrix) else download(handle).astype(self.dtype, copy=False)

    def give_adjoint(self, handle: Handle, like: Given) -> Any:
        if isinstance(like, Matrix) or self.is_complex:
            return self.give(only(handle.transposed(True)), like)
        return self.give(handle, like).T

    def give_solution(self, handle: Handle, b: Given) -> Any:
        x = self.give(handle, b)
        return x if isinstance(b, Matrix) else x.reshape((handle.shape[0], *b.shape[1:]))

    def values(self, values: list[float]) -> Array:
        return np.array(values, self.real)


def some_columns(handle: Handle, columns: range) -> Handle:
    """Those columns."""
    return handle if len(columns) == handle.shape[1] else only(handle.pick(range(handle.shape[0]), columns))


def permuted(handle: Handle, rows: list[int]) -> Handle:
    """A copy whose row i is row rows[i]."""
    return only(handle.pick(rows, range(handle.shape[1])))

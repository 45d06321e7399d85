"""Between NumPy's arrays and the extension's matrices."""
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._core import Handle, Session
from ._report import heard, only

Array = NDArray[Any]


def as_numbers(value: object) -> Array:
    """An array of any shape, or ValueError for what would not keep its meaning as one."""
    if type(value).__module__.startswith("scipy.sparse"):
        raise ValueError("sparse matrices are not supported; call toarray() first")
    if isinstance(value, np.ma.MaskedArray):
        raise ValueError("masked arrays are not supported")
    array = np.asarray(value)
    if array.dtype.kind not in "biufc":
        raise ValueError(f"expected an array of numbers, not of {array.dtype}")
    return array


def wide_type(is_complex: bool) -> "np.dtype[Any]":
    return np.dtype(complex if is_complex else float)


def upload(session: Session, array: Array, is_complex: bool) -> Handle:
    """A 2-D array is copied here only if its type differs, or it is not contiguous."""
    array = array.astype(wide_type(is_complex), copy=False)
    if not (array.flags.aligned and (array.flags.c_contiguous or array.flags.f_contiguous)):
        array = array.copy(order="K")
    return only(session.upload(array.view(wide_type(is_complex))))


def download(handle: Handle) -> Array:
    array = np.empty(handle.shape, wide_type(handle.is_complex), order="F")
    heard(handle.download(array) if array.size else handle.session.size())
    return array


def as_type(handle: Handle, is_complex: bool) -> Handle:
    """The same matrix if it has that type already."""
    return handle if handle.is_complex == is_complex else only(handle.copy(is_complex))

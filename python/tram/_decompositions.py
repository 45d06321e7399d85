"""QR, least squares, and the decompositions by eigenvalues and by singular values."""
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._arrays import Array
from ._call import Call, Given, columns_of, given, matrix, some_columns
from ._core import Handle
from ._errors import warn
from ._matrix import Matrix, Operand
from ._report import heard, only


def _require_choice(name: str, value: object, choices: tuple[object, ...]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be one of {choices}, not {value!r}")


def qr(a: Operand, overwrite_a: bool = False, lwork: int | None = None, mode: str = "full", pivoting: bool = False,
       check_finite: bool = True) -> tuple[Any, ...]:
    """(q, r) with a = q @ r, and with `pivoting` also p, with a[:, p] = q @ r.

    The mode "full" gives a square q, "economic" one with no more columns than a, and "r" none.
    """
    _require_choice("mode", mode, ("full", "qr", "economic", "r", "raw"))
    if mode == "raw":
        raise NotImplementedError("Tram does not keep q in LAPACK's form; use the mode 'economic'")
    a = matrix(a)
    if lwork not in (None, -1) and operator.index(lwork or 0) < a.shape[1]:
        raise ValueError(f"lwork must be at least {a.shape[1]}")
    call = Call(a)
    if mode in ("full", "qr") and a.shape[0] > a.shape[1]:
        call.require_square(a.shape[0], a)
    result = heard(call.own(a).qr(bool(pivoting), mode != "r"))
    r, *q = result.matrices
    if mode != "economic" and r.shape != a.shape:
        thin, r = r, only(call.session.zeros(a.shape[0], a.shape[1], call.is_complex))
        heard(thin.paste(r, 0, 0))
        q = [only(columns.basis()) for columns in q]
    order = [np.array(result.indices, np.int32)] if pivoting else []
    return (*(call.give(factor, a) for factor in (*q, r)), *order)


def _subset(n: int, by_index: Sequence[int] | None, by_value: Sequence[float] | None) -> range:
    if by_index is not None and by_value is not None:
        raise ValueError("give subset_by_index or subset_by_value, not both")
    if by_value is not None and not by_value[0] < by_value[1]:
        raise ValueError(f"subset_by_value must be an interval, not {by_value}")
    first, last = (0, n - 1) if by_index is None else map(int, by_index)
    if by_index is not None and not 0 <= first <= last < n:
        raise ValueError(f"subset_by_index must be from 0 to {n - 1}, and in order, not {by_index}")
    return range(first, last + 1)


def eigh(a: Operand, b: Operand | None = None, lower: bool = True, eigvals_only: bool = False,
         overwrite_a: bool = False, overwrite_b: bool = False, *, type: int = 1, check_finite: bool = True,
         subset_by_index: Sequence[int] | None = None, subset_by_value: Sequence[float] | None = None,
         driver: str | None = None, turbo: bool = False, eigvals: Sequence[int] | None = None) -> Any:
    """(w, v): the ascending eigenvalues of a Hermitian matrix, and their vectors as columns.

    Only the triangle that `lower` names is read. With a positive definite b, the types 1, 2 and 3 solve a v = w b v,
    a b v = w v and b a v = w v. A subset is the values numbered from one to another, or those in (low, high].
    """
    if turbo:
        warn("Keyword argument 'turbo' is deprecated; leave it out", DeprecationWarning)
    if eigvals is not None:
        warn("Keyword argument 'eigvals' is deprecated; use subset_by_index", DeprecationWarning)
        subset_by_index = eigvals if subset_by_index is None else subset_by_index
    a = matrix(a, square=True)
    operands = [a] if b is None else [a, matrix(b, square=True)]
    if operands[-1].shape != a.shape:
        raise ValueError(f"a has the shape {a.shape}, and b {operands[-1].shape}")
    _require_choice("type", type, (1, 2, 3))
    drivers = ("evr", "evx", "ev", "evd") if b is None else ("gvx", "gv", "gvd")
    is_whole = subset_by_index is None and subset_by_value is None
    _require_choice("for this problem, driver", driver, (None, *(drivers if is_whole else drivers[:-2])))
    n = a.shape[0]
    wanted = _subset(n, subset_by_index, subset_by_value)

    call = Call(*operands, check_finite=check_finite)
    left, *right = (call.from_triangle(operand, lower) for operand in operands)
    factor = only(right.pop().cholesky()) if right and type != 1 else None
    if factor:
        left = only(only(only(factor.transposed(True)).times(only(left.times(factor)))).mirrored(True))
    found = range(wanted.stop) if wanted.stop <= n - wanted.start else range(wanted.start, n)
    result = heard(left.eig(right[0] if right else None, not eigvals_only, *((len(found), 0) if found.start == 0 else
                                                                             (0, len(found)))))
    kept = range(wanted.start - found.start, wanted.stop - found.start)
    if subset_by_value is not None:
        kept = range(*np.searchsorted(result.values, subset_by_value, side="right"))
    w = call.values(result.values[kept.start:kept.stop])
    if eigvals_only:
        return w
    v = some_columns(result.matrices[0], kept)
    if factor:
        v = only(factor.substitute(v, True, 2, False) if type == 2 else factor.times(v))
    return w, call.give(v, a)


def eigvalsh(a: Operand, b: Operand | None = None, lower: bool = True, overwrite_a: bool = False,
             overwrite_b: bool = False, *, type: int = 1, check_finite: bool = True,
             subset_by_index: Sequence[int] | None = None, subset_by_value: Sequence[float] | None = None,
             driver: str | None = None, turbo: bool = False, eigvals: Sequence[int] | None = None) -> Any:
    """The eigenvalues that eigh gives."""
    return eigh(a, b, lower, True, type=type, check_finite=check_finite, subset_by_index=subset_by_index,
                subset_by_value=subset_by_value, driver=driver, turbo=turbo, eigvals=eigvals)


def svd(a: Operand, full_matrices: bool = True, compute_uv: bool = True, overwrite_a: bool = False,
        check_finite: bool = True, lapack_driver: str = "gesdd") -> Any:
    """(u, s, vh) with a = u @ diag(s) @ vh and s descending, or s alone. With `full_matrices`, u and vh are square."""
    if not isinstance(lapack_driver, str):
        raise TypeError("lapack_driver must be a string")
    _require_choice("lapack_driver", lapack_driver, ("gesdd", "gesvd"))
    a = matrix(a)
    call = Call(a)
    m, n = a.shape
    if compute_uv and full_matrices and m != n:
        transposes = m < n and (isinstance(a, Matrix) or call.is_complex)
        call.require_square(max(m, n), a, copies=2 if transposes else 1)
    result = heard(call.own(a).svd(bool(compute_uv)))
    if not compute_uv:
        return call.values(result.values)
    u, v = (only(q.basis()) if full_matrices and q.shape[0] > q.shape[1] else q for q in result.matrices)
    return call.give(u, a), call.values(result.values), call.give_adjoint(v, a)


def svdvals(a: Operand, overwrite_a: bool = False, check_finite: bool = True) -> Any:
    """The singular values, descending."""
    return svd(a if np.shape(a) != (0,) else np.empty((0, 0)), compute_uv=False)


def _inverse_factors(call: Call, a: Given, atol: float, rtol: float) -> tuple[Handle, Handle]:
    """v / s and the adjoint of u, for the singular values above the tolerances."""
    result = heard(call.own(a).svd(True))
    s = result.values
    kept = range(sum(value > atol + rtol * s[0] for value in s))
    u, v = (some_columns(vectors, kept) for vectors in result.matrices)
    return only(v.with_columns_divided(s[:len(kept)])), only(u.transposed(True))


def pinv(a: Operand, atol: float | None = None, rtol: float | None = None, return_rank: bool = False,
         check_finite: bool = True) -> Any:
    """The pseudo-inverse, for which singular values up to atol + rtol * the largest count as zero."""
    a = matrix(a)
    call = Call(a)
    atol, rtol = atol or 0.0, max(a.shape) * float(np.finfo(call.real).eps) if rtol is None else rtol
    if not (atol >= 0 and rtol >= 0):
        raise ValueError("atol and rtol cannot be negative")
    left, right = _inverse_factors(call, a, atol, rtol)
    inverse = call.give(only(left.times(right)), a)
    return (inverse, left.shape[1]) if return_rank else inverse


def lstsq(a: Operand, b: Operand, cond: float | None = None, overwrite_a: bool = False, overwrite_b: bool = False,
          check_finite: bool = True, lapack_driver: str | None = None) -> tuple[Any, Any, int, Array | None]:
    """(x, residues, rank, s), where x is the shortest that minimizes the norm of b - a @ x.

    Singular values s up to `cond` times the largest count as zero. The residues are the squares of those norms, if a
    is tall and has full rank. With the driver "gelsy", as in SciPy, there are neither residues nor s.
    """
    _require_choice("lapack_driver", lapack_driver, (None, "gelsd", "gelss", "gelsy"))
    a, b = matrix(a), given(b)
    m, n = a.shape
    call = Call(a, b, check_finite=check_finite)
    whole, sides = Matrix._of(call.read(a)), call.read(columns_of(b, m))
    s = heard(call.own(whole).svd(False)).values
    cond = float(np.finfo(call.real).eps) if cond is None or cond < 0 else cond
    rank = sum(value > cond * s[0] for value in s)
    if 0 < rank == min(m, n):
        result = heard(call.own(whole).least_squares(sides))
        x, norms = result.matrices[0], result.values
    else:
        left, right = _inverse_factors(call, whole, 0, cond)
        x, norms, rank = only(left.times(only(right.times(sides)))), heard(sides.column_norms()).values, left.shape[1]
    has_residues = rank == n and (m > n or n == 0) and (lapack_driver != "gelsy" or n == 0)
    residues = (call.values(norms) ** 2).reshape(b.shape[1:])[()] if has_residues else np.empty(0, call.real)
    return call.give_solution(x, b), residues, rank, None if lapack_driver == "gelsy" and s else call.values(s)

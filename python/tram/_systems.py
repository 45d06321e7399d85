"""Linear systems, their factorizations, inverses and determinants."""
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._call import Call, columns_of, given, matrix, permuted
from ._core import Result
from ._errors import warn
from ._matrix import Matrix, Operand
from ._report import heard, only

_STRUCTURES = {"general": "gen", "symmetric": "sym", "hermitian": "her", "positive definite": "pos"}


def _op(trans: int | str) -> int:
    if trans not in (0, 1, 2, "N", "T", "C"):
        raise ValueError(f"trans must be 0, 1, 2, 'N', 'T' or 'C', not {trans!r}")
    return "NTC".index(trans) if isinstance(trans, str) else int(trans)


def _doubt_single(call: Call, result: Result) -> Result:
    """The library's own warning is for data in double precision."""
    report = result.report
    if report and not report.warnings and report.rcond is not None and report.rcond < np.finfo(call.real).eps / 2:
        warn(f"the matrix is ill-conditioned for data of this precision (rcond = {report.rcond:.2g})")
    return result


def solve(a: Operand, b: Operand, lower: bool = False, overwrite_a: bool = False, overwrite_b: bool = False,
          check_finite: bool = True, assume_a: str | None = None, transposed: bool = False, *,
          sym_pos: bool = False) -> Any:
    """x with a @ x = b, or a.T @ x = b if `transposed`. It warns if a is ill-conditioned.

    With `assume_a` as "sym", "her" or "pos", only the triangle that `lower` names is read. "upper triangular" and
    "lower triangular" are taken too.
    """
    if sym_pos:
        warn("The 'sym_pos' keyword is deprecated; use assume_a='pos'", DeprecationWarning)
    structure = "pos" if sym_pos else "gen" if assume_a is None else _STRUCTURES.get(assume_a, assume_a)
    if structure not in ("gen", "sym", "her", "pos", "upper triangular", "lower triangular"):
        raise ValueError(f"{assume_a!r} is not a structure that Tram knows")
    a = matrix(a, square=True, scalar_too=True)
    b = given(b)
    b = b if isinstance(b, Matrix) else np.atleast_1d(b)
    call = Call(a, b, check_finite=check_finite and structure != "gen")
    if transposed and call.is_complex:
        raise NotImplementedError("transposed=True is for real matrices; pass a.T or a.conj().T")
    if b.size == 0 and not isinstance(b, Matrix) and a.shape[0] in (1, b.shape[0]):
        return b.astype(call.dtype)
    if structure in ("upper triangular", "lower triangular"):
        return solve_triangular(a, b, int(transposed), structure == "lower triangular", check_finite=check_finite)
    is_row = a.shape[0] == 1 and not isinstance(b, Matrix) and b.ndim == 1
    sides = call.read(columns_of(np.reshape(b, (1, -1)) if is_row else b, a.shape[0]))
    if structure == "gen":
        left = call.own(a.T if transposed else a)
    else:
        left = call.from_triangle(a, lower, conjugated=structure != "sym")
    x = only(_doubt_single(call, left.solve(sides, "cholesky" if structure == "pos" else "lu")))
    return call.give(x, b).ravel() if is_row else call.give_solution(x, b)


def solve_triangular(a: Operand, b: Operand, trans: int | str = 0, lower: bool = False, unit_diagonal: bool = False,
                     overwrite_b: bool = False, check_finite: bool = True) -> Any:
    """x with a @ x = b, for a triangle of a. With `trans` 1 or 2, a is transposed or also conjugated."""
    a, b, op = matrix(a, square=True), given(b), _op(trans)
    call = Call(a, b, check_finite=check_finite)
    sides = call.read(columns_of(b, a.shape[0]))
    left = only(call.read(a).triangle(bool(lower), bool(unit_diagonal)))
    return call.give_solution(only((only(left.transposed(op == 2)) if op else left).solve(sides, "triangular")), b)


def lu(a: Operand, permute_l: bool = False, overwrite_a: bool = False, check_finite: bool = True,
       p_indices: bool = False) -> Any:
    """(p, l, u) with a = p @ l @ u; (p @ l, u) with `permute_l`; or with `p_indices`, p such that a = l[p] @ u."""
    a = matrix(a)
    call = Call(a)
    m, n = a.shape
    if not (permute_l or p_indices) and m > n:
        # p is real. A Matrix is picked from an identity on the workers, and an array is made here.
        copies, own_bytes = (2, 0) if isinstance(a, Matrix) else (0, call.real.itemsize * m**2)
        heard(call.session.require_squares(m, copies, False, float(own_bytes)))
    result = heard(call.own(a).lu(False), singular_is_fine=True)
    lower, upper = result.matrices
    rows = np.argsort(result.indices)
    if permute_l:
        return call.give(permuted(lower, rows.tolist()), a), call.give(upper, a)
    p: Any = rows.astype(np.int32)
    if not p_indices and isinstance(a, Matrix):
        p = call.give(permuted(only(call.session.eye(len(rows), len(rows), False)), rows.tolist()), a)
    elif not p_indices:
        p = np.zeros((m, m), call.real)
        p[range(m), rows] = 1
    return p, call.give(lower, a), call.give(upper, a)


def lu_factor(a: Operand, overwrite_a: bool = False, check_finite: bool = True) -> tuple[Any, Any]:
    """(lu, piv) in LAPACK's form, for lu_solve: row i was exchanged with row piv[i]. It warns if a is singular."""
    a = matrix(a)
    call = Call(a)
    result = heard(call.own(a).lu(True))
    row_at = list(range(a.shape[0]))
    place_of = row_at.copy()
    pivots = []
    for i, row in enumerate(result.indices[:min(a.shape)]):
        pivots.append(place := place_of[row])
        row_at[place], place_of[row_at[i]] = row_at[i], place
    return call.give(result.matrices[0], a), np.array(pivots, np.int32)


def lu_solve(lu_and_piv: tuple[Operand, ArrayLike], b: Operand, trans: int = 0, overwrite_b: bool = False,
             check_finite: bool = True) -> Any:
    """x with a @ x = b, from lu_factor(a), which may be SciPy's. `trans` is as for solve_triangular."""
    packed, b, op = matrix(lu_and_piv[0], square=True), given(b), _op(trans)
    rows = list(range(packed.shape[0]))
    pivots = np.asarray(lu_and_piv[1]).tolist()
    if len(pivots) != len(rows) or not all(0 <= other < len(rows) for other in pivots):
        raise ValueError("the pivots do not belong to these factors")
    for i, other in enumerate(pivots):
        rows[i], rows[other] = rows[other], rows[i]
    call = Call(packed, b, check_finite=check_finite)
    factors = call.read(packed)
    x = permuted(call.read(columns_of(b, len(rows))), sorted(rows) if op else rows)
    for lower in (False, True) if op else (True, False):
        x = only(factors.substitute(x, lower, op, lower))
    return call.give_solution(permuted(x, np.argsort(rows).tolist()) if op else x, b)


def cholesky(a: Operand, lower: bool = False, overwrite_a: bool = False, check_finite: bool = True) -> Any:
    """u with a = u.conj().T @ u, from a's upper triangle; or with `lower`, l with a = l @ l.conj().T from the other."""
    a = matrix(a, square=True, scalar_too=True)
    call = Call(a, check_finite=check_finite)
    factor = only(call.from_triangle(a, lower).cholesky())
    return call.give(factor, a) if lower else call.give_adjoint(factor, a)


def cho_factor(a: Operand, lower: bool = False, overwrite_a: bool = False,
               check_finite: bool = True) -> tuple[Any, bool]:
    """(cholesky(a, lower), lower), for cho_solve."""
    return cholesky(a, lower, check_finite=check_finite), lower


def cho_solve(c_and_lower: tuple[Operand, bool], b: Operand, overwrite_b: bool = False,
              check_finite: bool = True) -> Any:
    """x with a @ x = b, from cho_factor(a), which may be SciPy's."""
    factor, lower, b = matrix(c_and_lower[0], square=True), bool(c_and_lower[1]), given(b)
    call = Call(factor, b, check_finite=check_finite)
    triangle = call.read(factor)
    x = call.own(columns_of(b, factor.shape[0]))
    for op in (0, 2) if lower else (2, 0):
        x = only(triangle.substitute(x, lower, op, False))
    return call.give_solution(x, b)


def inv(a: Operand, overwrite_a: bool = False, check_finite: bool = True) -> Any:
    """The inverse. It warns if a is ill-conditioned."""
    a = matrix(a, square=True)
    call = Call(a)
    return call.give(only(_doubt_single(call, call.own(a).inverse())), a)


class SlogdetResult(NamedTuple):
    sign: Any
    logabsdet: Any


def _determinant(a: Operand) -> tuple[Call, complex, float]:
    a = matrix(a, square=True)
    call = Call(a)
    real, imaginary, logarithm = heard(call.own(a).determinant(), singular_is_fine=True).values
    return call, complex(real, imaginary) if call.is_complex else real, logarithm


def slogdet(a: Operand) -> SlogdetResult:
    """NumPy's: the determinant's sign, and the logarithm of its magnitude. A singular matrix gives 0 and -inf."""
    call, sign, logarithm = _determinant(a)
    return SlogdetResult(call.dtype.type(sign), call.real.type(logarithm))


def det(a: Operand, overwrite_a: bool = False, check_finite: bool = True) -> Any:
    """The determinant, in double precision. That of a large matrix is likely to overflow: see slogdet."""
    _, sign, logarithm = _determinant(a)
    return sign * np.exp(logarithm)

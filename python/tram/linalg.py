"""scipy.linalg's functions, with its arguments, shapes and conventions, on the current tram.Machine.

An operand is anything that numpy.asarray takes, or a tram.Matrix. Matrices come back as the first operand was given,
and solutions as b was. Inputs are never overwritten, and a value that is not finite is refused wherever it is used.
"""
from ._decompositions import eigh, eigvalsh, lstsq, pinv, qr, svd, svdvals
from ._errors import LinAlgError, LinAlgWarning
from ._systems import (cho_factor, cho_solve, cholesky, det, inv, lu, lu_factor, lu_solve, slogdet, solve,
                       solve_triangular)

__all__ = ["LinAlgError", "LinAlgWarning", "cho_factor", "cho_solve", "cholesky", "det", "eigh", "eigvalsh", "inv",
           "lstsq", "lu", "lu_factor", "lu_solve", "pinv", "qr", "slogdet", "solve", "solve_triangular", "svd",
           "svdvals"]

"""Every solver on the kinds of matrix that people have."""
from collections.abc import Iterator

from .model import Row, Section
from .sides import PLACEMENTS, lapack, tram

FAMILIES = ("random", "low-rank", "noisy", "gaussian", "exponential", "hilbert", "graded", "conditioned", "clustered",
            "banded", "identity", "ones")
SVD = "svd {matrix} --save-u u.npy --save-v v.npy"
# name, arguments, form of the matrix, peer
SOLVERS = (("lu", "lu {matrix}", "general", "dgetrf"), ("cholesky", "cholesky {matrix}", "definite", "dpotrf"),
           ("qr", "qr {matrix}", "general", "dgeqrt"), ("lstsq", "lstsq {matrix} random:N", "general", "dgelsd"),
           ("eig", "eig {matrix} --save-v v.npy", "symmetric", "dsyevd"))


def across_families(name: str, column: str, arguments: str, form: str, n: int, peer: str,
                    target: float | None) -> Iterator[Row]:
    for family in FAMILIES:
        matrix = f"stored-{family}:{form}:{n}x{n}"
        yield Row(f"family-{name}-{family}", f"{family}: {column}",
                  tram(arguments.replace("random:N", f"random:{n}x1"), matrix), (lapack(peer, matrix),), target)


def cost_of_checks(n: int) -> Iterator[Row]:
    for name, arguments, form, _ in (("solve", "solve {matrix}", "general", ""), *SOLVERS, ("svd", SVD, "general", "")):
        line = f"{arguments.replace('random:N', f'random:{n}x1')} {PLACEMENTS['threads']}"
        matrix = f"stored-random:{form}:{n}x{n}"
        yield Row(f"check-{name}", f"{name}, n = {n}", tram(line, matrix),
                  (tram(f"{line} --no-check", matrix, "`--no-check`"),), metric="total_seconds")


def sections(shrink: int) -> list[Section]:
    sizes = (1200 // shrink, 2000 // shrink)
    svd = [row for n in sizes for placement, options in PLACEMENTS.items()
           for row in across_families(f"svd-{n}-{placement}", f"{n}, {placement}", f"{SVD} {options}", "general", n,
                                      "dgesdd", 2)]
    others = [row for name, arguments, form, peer in SOLVERS
              for row in across_families(name, f"{name} / `{peer}`", f"{arguments} {PLACEMENTS['threads']}", form,
                                         sizes[0], peer, None)]
    return [
        Section("The SVD on families of matrices",
                "Tram's time over `dgesdd`'s, with both sets of vectors, on matrices from files. The target is 2 for "
                "each, and 1.1 for their geometric mean; a miss is in bold. *Low-rank* is a product of rank 50, and "
                "*noisy* the same plus 1e-6. *Gaussian* and *exponential* are kernels of points in a cube. *Clustered* "
                "has four singular values, from 1 to 1e-6, and *banded* eleven diagonals. "
                "`bench/peers/families.cpp` makes them.", svd, corner="family", mean_target=1.1),
        Section("The other solvers on those families",
                f"Tram's time over its peer's, at n = {sizes[0]} on two threads. `eig` has each family's symmetric "
                "form, and `cholesky` that plus a multiple of the identity. Tram's time includes its tests of the "
                "input, which the peers do not make.", others, corner="family"),
        Section("What the default check adds",
                "These times are of the whole command, on a random matrix from a file.",
                list(cost_of_checks(sizes[1]))),
    ]

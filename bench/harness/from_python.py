"""The Python package, beside the command, SciPy and Dask."""
from collections.abc import Iterator

from .model import Row, Section, Side
from .sides import tram


def python(name: str, routine: str, matrix: str, calls: int = 1) -> Side:
    threads = "1" if (name, routine) == ("Dask", "solve") else "2"
    return Side(name, f"env PYTHONPATH={{bin}}/../python {{python}} {{peers}}/../programs/from_python.py "
                      f"{name.lower()} {routine} {{matrix}} {calls}", matrix, (("OPENBLAS_NUM_THREADS", threads),))


def rows(shrink: int) -> Iterator[Row]:
    n = 3000 // shrink
    for routine, form, line, others in (("solve", "general", "solve {matrix} -o x.npy", ("SciPy", "Dask")),
                                        ("eigh", "symmetric", "eig {matrix} -o w.npy --save-v v.npy", ("SciPy",)),
                                        ("svd", "general", "svd {matrix} --save-u u.npy --save-v v.npy",
                                         ("SciPy", "Dask"))):
        matrix = f"stored-random:{form}:{n}x{n}"
        ours = python("Tram", routine, matrix)
        yield Row(f"python-{routine}-command", f"`{routine}`, n = {n}", ours, (tram(line, matrix, "the command"),),
                  1.15, "total_seconds")
        yield Row(f"python-{routine}-peers", f"`{routine}`, n = {n}", ours,
                  tuple(python(name, routine, matrix) for name in others), metric="total_seconds")
    for routine in ("solve", "eigh", "svd"):
        yield Row(f"python-{routine}-small", f"`{routine}`, n = 10",
                  python("Tram", routine, "stored-random:symmetric:10x10", 200), target=1, metric="ns_per_message",
                  limit=2e6)


def sections(shrink: int) -> list[Section]:
    return [Section("From Python",
                    "Times are from NumPy arrays in C order to NumPy arrays, on two threads, and Tram's include its "
                    "check. The command's is its `total_seconds`, from and to `.npy` files. Dask has no `eigh`.",
                    list(rows(shrink)))]

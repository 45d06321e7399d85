"""The programs that the workloads compare."""
from collections.abc import Iterator
from dataclasses import replace

from .model import Row, Side

PLACEMENTS = {"threads": "--threads 2", "nodes": "--nodes 2 --threads 1"}
FOUR_NODES = "--nodes 4 --threads 1"
GRIDS = ("1x2", "2x1")
WIDE_BLOCKS = (48, 64, 96, 128, 192, 256)
NARROW_BLOCKS = (16, 32, 64, 96, 128)


def tram(arguments: str, matrix: str = "", name: str = "Tram") -> Side:
    return Side(name, f"{{bin}}/tram {arguments} --json", matrix)


def go(arguments: str, threads: int = 1) -> Side:
    return Side("Go", f"env GOMAXPROCS={threads} {{bin}}/peer_go {arguments}")


def lapack(routine: str, matrix: str) -> Side:
    return Side(routine, f"{{bin}}/peer_lapack {routine} {{matrix}}", matrix, (("OPENBLAS_NUM_THREADS", "2"),))


def scalapack(routine: str, matrix: str, blocks: tuple[int, ...], search_on: str = "") -> Side:
    return Side(routine, f"{{mpirun}} {{bin}}/peer_scalapack {routine} {{matrix}} {{grid}} {{block}}", matrix,
                (("OPENBLAS_NUM_THREADS", "1"),), GRIDS, blocks, search_on)


def hpl(n: int, search_on: int) -> Side:
    return Side("HPL", "python3 {peers}/hpl.py {matrix} {grid} {block} {mpirun}", str(n),
                (("OPENBLAS_NUM_THREADS", "1"),), GRIDS, WIDE_BLOCKS, str(search_on))


def placed(name: str, title: str, arguments: str, matrix: str, peers: tuple[Side, ...] = (),
           target: float | None = None, work: tuple[float, str] | None = None) -> Iterator[Row]:
    """The same row on two threads and on two nodes."""
    for placement, options in PLACEMENTS.items():
        yield Row(f"{name}-{placement}", f"{title}, {placement}", tram(f"{arguments} {options}", matrix), peers, target,
                  work=work)


def over_zeromq(row: Row) -> Iterator[Row]:
    """A row of local nodes, and the same without their short cut through shared memory."""
    yield row
    yield replace(row, name=f"{row.name}-zeromq", title=f"{row.title}, ZeroMQ only",
                  tram=replace(row.tram, environment=(("TRAM_SHARED_MEMORY", "0"),)))


def gflop(count: float) -> tuple[float, str]:
    return count / 1e9, "Gflop"

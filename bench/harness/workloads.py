"""Every workload, its peers and its target. To measure something new, add a Row."""
from collections.abc import Iterator
from dataclasses import replace

from . import families, farms, from_python, hosts, spawns
from .model import Row, Section, Side
from .sides import (FOUR_NODES, GRIDS, NARROW_BLOCKS, PLACEMENTS, WIDE_BLOCKS, gflop, go, hpl, lapack, over_zeromq,
                    placed, scalapack, tram)


def channels(shrink: int) -> Iterator[Row]:
    def demo(name: str, title: str, arguments: str, peer: Side, target: float) -> Row:
        return Row(name, title, tram(f"demo {arguments}"), (peer,), target, "ns_per_message")

    def zeromq(size: int, trips: int) -> Side:
        return Side("ZeroMQ", f"{{bin}}/peer_zeromq {size} {trips // shrink} socket")

    messages = 4_000_000 // shrink
    yield demo("commstime-go", "commstime", "commstime --threads 1", go(f"commstime {messages // 4}"), 1 / 8)
    yield demo("commstime-fiber", "commstime", "commstime --threads 1",
               Side("Boost.Fiber", f"{{bin}}/peer_fiber {messages // 4}"), 1 / 8)
    yield demo("alt", "ALT among four writers", "alt --threads 1", go(f"alt {messages // 2}"), 1 / 6)
    for name, count, target in (("ring-1k", 1000, 1 / 5), ("ring-100k", 100_000, 1 / 2)):
        yield demo(name, f"ring of {count:,}", f"ring --processes {count} --threads 1",
                   go(f"ring {count} {messages}"), target)
    count = 1_000_000 // shrink
    yield Row("ring-memory", f"ring of {count:,}: memory, against 5 KiB a process",
              tram(f"demo ring --processes {count} --threads 1"), target=1, metric="memory", limit=5120 * count)
    yield demo("pingpong-threads", "ping-pong, 8 bytes, threads", "pingpong --bytes 8 --threads 2",
               Side("MPI_Ssend", f"{{mpirun}} {{bin}}/peer_mpi 8 {400_000 // shrink}"), 1)
    nodes = PLACEMENTS["nodes"]
    yield from over_zeromq(demo("pingpong-nodes", "ping-pong, 8 bytes, nodes", f"pingpong --bytes 8 {nodes}",
                                zeromq(8, 10_000), 1.5))
    yield from over_zeromq(demo("bandwidth-nodes", "ping-pong, 4 MiB, nodes", f"pingpong --bytes {4 << 20} {nodes}",
                                zeromq(4 << 20, 200), 1 / 0.7))


def arrays(shrink: int) -> Iterator[Row]:
    def torus(name: str, side: int, steps: int, where: str, target: float | None, machine: str, threads: int) -> Row:
        cells = (side // shrink)**2
        messages = 4 * cells * (steps // shrink)
        return Row(name, f"torus of {side // shrink}², {steps // shrink:,} steps, {where}",
                   tram(f"demo array --processes {cells} --messages {messages} {machine}"),
                   (go(f"array {cells} {messages}", threads),), target, "ns_per_message")

    middle = torus("torus-128", 128, 500, "one worker", 1 / 6, "--threads 1", 1)
    yield torus("torus-16", 16, 20_000, "one worker", 1 / 6, "--threads 1", 1)
    yield middle
    yield torus("torus-512", 512, 100, "one worker", 1 / 4, "--threads 1", 1)
    yield torus("torus-128-threads", 128, 500, "threads", 1 / 4, PLACEMENTS["threads"], 2)
    yield from over_zeromq(torus("torus-128-nodes", 128, 500, "nodes", None, PLACEMENTS["nodes"], 2))
    yield torus("torus-128-short", 128, 10, "one worker", None, "--threads 1", 1)
    yield torus("torus-16-threads", 16, 5000, "threads", None, PLACEMENTS["threads"], 2)
    yield torus("torus-128-cyclic", 128, 500, "threads, cyclic map", None, "--threads 2 --map cyclic", 2)

    n, k = 128 // shrink, 100 // shrink
    for name, title, arguments, messages, target in (
            ("jacobi", f"Jacobi, n = {n}", f"eig random-symmetric:{n} --method jacobi --block 1", 33.9e6, 0.35),
            ("kogbetliantz", f"Kogbetliantz, n = {k}", f"svd random:{k}x{k} --method kogbetliantz", 14.6e6, 0.35),
            ("givens", f"Givens, {20 * k}×{k}", f"qr random:{20 * k}x{k} --method givens --block 1", 19.7e6, 0.35),
            ("wavefront", f"wavefront, n = {n}", f"solve random-spd:{n} --method wavefront", 1.43e6, 2),
            ("mesh", f"mesh, n = {n}", f"eig random-symmetric:{n} --method mesh", 7.89e6, None)):
        side = replace(tram(f"{arguments} --threads 1"), messages=messages / shrink**3)
        yield Row(f"array-{name}", f"{title}: {side.messages / 1e6:.3g} million messages", side, middle.peers, target,
                  "ns_per_message")


def linear_systems(shrink: int) -> Iterator[Row]:
    for size in (4000, 8000):
        n = size // shrink
        matrix, work = f"random:{n}x{n}", gflop(2 / 3 * n**3 + 2 * n**2)
        threads, nodes = placed(f"linpack-{size}", f"LINPACK, n = {n}", f"linpack -n {n}", "",
                                (lapack("dgesv", matrix),), 1, work)
        yield threads
        trial = 4000 // shrink
        yield replace(nodes, peers=(scalapack("pdgesv", matrix, WIDE_BLOCKS, f"random:{trial}x{trial}"), hpl(n, trial)))
        if size == 4000:
            yield from over_zeromq(replace(nodes, name="linpack-4000-nodes-dgesv", target=1.5))
            grids = tuple(tram(f"linpack -n {n} --threads 2 --grid {grid}", name=f"Tram on {grid}") for grid in GRIDS)
            yield Row("linpack-grid", f"LINPACK, n = {n}, 8×8 virtual grid",
                      tram(f"linpack -n {n} --threads 2 --grid 8x8"), grids, 1.3, work=work)
        else:
            limit = 1.25 * 8 * n**2 + 100e6
            yield Row("linpack-memory", f"LINPACK, n = {n}: memory, against 1.25 × 8n² + 100 MB", threads.tram,
                      target=1, metric="memory", limit=limit)
            yield Row("linpack-memory-nodes", f"LINPACK, n = {n}: the largest of four nodes, against the same",
                      tram(f"linpack -n {n} {FOUR_NODES}"), target=0.4, metric="node_memory", limit=limit)
    n = 4000 // shrink
    matrix, nodes_only = f"random:{n}x{n}", PLACEMENTS["nodes"]
    yield Row("toolkit-cholesky", f"the tutorial's Cholesky, n = {n}, nodes",
              Side("Tram", f"{{bin}}/../examples/cholesky {n} {nodes_only}"), target=1.3,
              peers=(Side("`tram::cholesky`", f"{{bin}}/../examples/cholesky {n} library {nodes_only}"),))
    yield from placed("multiply", f"multiply, n = {n}", "multiply {matrix} {matrix}", matrix,
                      (lapack("dgemm", matrix),), 1.05, gflop(2 * n**3))
    matrix = f"random-spd:{n}"
    yield from placed("cholesky", f"Cholesky, n = {n}", "cholesky {matrix}", matrix, (lapack("dpotrf", matrix),), 1,
                      gflop(n**3 / 3))
    n = 6000 // shrink
    matrix = f"random:{n}x{n}"
    for routine, target in (("dgesv", 1 / 1.5), ("dsgesv", None)):
        yield from placed(f"mixed-{routine}", f"mixed precision, n = {n}", "solve {matrix} --precision mixed", matrix,
                          (lapack(routine, matrix),), target)


def least_squares(shrink: int) -> Iterator[Row]:
    n = 4000 // shrink
    matrix = f"random:{n}x{n}"
    yield from placed("qr-square", f"QR, {n}×{n}", "qr {matrix}", matrix,
                      (lapack("dgeqrf", matrix), lapack("dgeqrt", matrix), scalapack("pdgeqrf", matrix, NARROW_BLOCKS)),
                      0.95, gflop(4 / 3 * n**3))
    m = 1_000_000 // shrink
    matrix = f"random:{m}x50"
    yield from placed("qr-tall", f"QR, {m:,}×50", "qr {matrix}", matrix, (lapack("dgeqrf", matrix),), 1 / 2)
    m, n = 20_000 // shrink, 500 // shrink
    matrix = f"random:{m}x{n}"
    yield from placed("lstsq", f"least squares, {m:,}×{n}", f"lstsq {{matrix}} random:{m}x1", matrix,
                      (lapack("dgelsd", matrix),), 1)
    m = 2000 // shrink
    yield from placed("givens", f"Givens array of 5,050 cells, {m:,} rows", "qr {matrix} --method givens",
                      f"random:{m}x100", work=(5050 * m / 1e6, "million cell updates"))


def eigenproblems(shrink: int) -> Iterator[Row]:
    arguments = "eig {matrix} --save-v v.npy"
    for size in (2000, 4000):
        matrix = f"random-symmetric:{size // shrink}"
        peers = (lapack("dsyevd", matrix),
                 scalapack("pdsyevd", matrix, NARROW_BLOCKS, search_on=f"random-symmetric:{2000 // shrink}"))
        yield from placed(f"eig-{size}", f"values and vectors, n = {size // shrink}", arguments, matrix, peers, 1.1)
    yield Row("eig-memory", f"n = {4000 // shrink}: the memory of the largest of four nodes",
              tram(f"{arguments} {FOUR_NODES}", matrix),
              (tram(f"{arguments} {PLACEMENTS['threads']}", matrix, "one node"),), 0.4, "node_memory")
    n = 3000 // shrink
    matrix = f"random-symmetric:{n}"
    yield from placed("eig-lowest", f"the lowest {n // 30} pairs, n = {n}", f"{arguments} --lowest {n // 30}", matrix,
                      (lapack("dsyevr", matrix),), 0.8)
    n = 2000 // shrink
    matrix = f"random-symmetric:{n}"
    peers = (lapack("dsygvd", matrix), scalapack("pdsygvx", matrix, NARROW_BLOCKS, f"random-symmetric:{n // 2}"))
    yield from placed("eig-generalized", f"Ax = λBx with vectors, n = {n}", f"{arguments} random-spd:{n}", matrix,
                      peers, 1)
    n = 256 // shrink
    yield from placed("jacobi", f"Jacobi array of {(n // 2)**2:,} cells, n = {n}",
                      "eig {matrix} --method jacobi --block 1", f"random-symmetric:{n}")


def singular_values(shrink: int) -> Iterator[Row]:
    # name, kind of stored matrix, rows, columns, and whether the targets apply
    for name, kind, rows, cols, judged in (("square", "random", 2000, 2000, True),
                                           ("ill", "conditioned", 2000, 2000, False),
                                           ("graded", "graded", 1000, 1000, False),
                                           ("tall", "random", 20_000, 500, False)):
        m, n = rows // shrink, cols // shrink
        matrix = f"stored-{kind}:general:{m}x{n}"
        search_on = f"random:{m // 2}x{n // 2}" if cols > 1000 or rows > cols else f"random:{m}x{n}"
        for peer, target in ((lapack("dgesdd", matrix), 2),
                             (scalapack("pdgesvd", matrix, NARROW_BLOCKS, search_on), 1 / 2),
                             (lapack("dgejsv", matrix), 1 / 4)):
            yield from placed(f"svd-{name}-{peer.name}", f"{kind}, {m}×{n}",
                              "svd {matrix} -o values.csv --save-u u.npy --save-v v.npy", matrix, (peer,),
                              target if judged else None)


def on_the_same_kernels(shrink: int) -> Iterator[Row]:
    """The main rows again, with nothing gained from instructions that the peers' BLAS does not use."""
    names = ("linpack-4000", "multiply", "cholesky", "mixed-dgesv", "qr-square", "eig-2000", "eig-lowest",
             "eig-generalized", "svd-square-dgesdd", "svd-ill-dgesdd")
    for workload in (linear_systems, least_squares, eigenproblems, singular_values):
        for row in workload(shrink):
            if row.name.removesuffix("-threads") in names:
                yield replace(row, name=f"blas-{row.name}", target=None,
                              tram=replace(row.tram, environment=(("TRAM_KERNELS", "blas"),)))


def files(shrink: int) -> Iterator[Row]:
    def reading(matrix: str, options: str, name: str = "Tram") -> Side:
        return tram(f"convert {{matrix}} {options}", matrix, name)

    for kind, order in (("npy", 11_200), ("csv", 7000), ("mtx", 7000)):  # a gigabyte each
        n = order // shrink
        matrix = f"file:{n}x{n}.{kind}"
        for name, title, options in (("scan", "decoded and checked", "--scan --threads 1"),
                                     ("load", "loaded onto two threads", "--threads 2")):
            row = Row(f"read-{kind}-{name}", f"`.{kind}`, {n}×{n}, {title}", reading(matrix, options),
                      metric="seconds_per_byte")
            if kind == "npy":
                yield replace(row, peers=(Side("cat", "python3 {peers}/cat.py {matrix}", matrix),), target=2)
            else:
                yield replace(row, limit=1 / 200e6, target=1)
        small = reading(f"file:{n // 3}x{n // 3}.{kind}", options, "a ninth of the size")
        yield replace(row, name=f"read-{kind}-linear", peers=(small,), target=1.25)


def sections(shrink: int) -> list[Section]:
    """All the workloads, with their dimensions divided by `shrink`."""
    return [
        Section("Channels",
                "Times are for one message: a send with its receive. All but ping-pong run on one worker, and Go with "
                "`GOMAXPROCS=1`. `MPI_Ssend` goes through shared memory. Bare ZeroMQ uses `ipc` and acknowledges "
                "nothing; the rows named `-zeromq` put Tram on that same transport.", list(channels(shrink))),
        Section("Arrays",
                "The torus is `demo array`: cells that trade a number with four neighbours, over links that hold one "
                "value. Go has as many threads as Tram has workers. Both times include making the cells and their "
                "channels, and ending them. Under the cyclic map, half the links join different workers. The rows "
                "named `array-` are the paper's arrays on one worker, with their arithmetic, loading and unloading. "
                "Their time is divided by the fixed count of messages shown, and the peer is Go on the torus of 128².",
                list(arrays(shrink))),
        farms.section(shrink),
        spawns.section(shrink),
        Section("Linear systems and products",
                "The memory figures include the residual check. The peers' grids and block sizes are searched at the "
                "smaller size. `dgesv` and `pdgesv` also put L's rows in their final order, which LINPACK has no need "
                "of, and Tram and HPL leave out. `toolkit-cholesky` is `examples/cholesky.cpp`, which has no "
                "look-ahead.",
                list(linear_systems(shrink))),
        Section("QR and least squares", "No side forms Q. Tram's least-squares time includes its refinement and the "
                "residuals' norms. `dgelsd` does no refinement, but finds all the singular values.",
                list(least_squares(shrink))),
        Section("The symmetric eigenproblem", "Tram's time includes a test that the matrix is symmetric, unless it is "
                "generated. The peers read one triangle and test nothing. `pdsyevd`'s grid and block size are searched "
                "at the smaller size.",
                list(eigenproblems(shrink))),
        Section("The singular value decomposition",
                "Every side computes the values and both sets of thin vectors, of the same matrix. *Conditioned* is "
                "UΣVᵀ with random orthogonal factors and a condition number of 1e12; rounding its entries already "
                "moves its smallest values in about the fifth digit, so no method can agree better than that. *Graded* "
                "is a well-conditioned matrix with its columns scaled over twelve decades, and its entries determine "
                "every value to nearly full precision. Except for that one, `pdgesvd`'s grid and block size are "
                "searched at half the dimensions.", list(singular_values(shrink)), reference="dgejsv"),
        Section("On the peers' kernels",
                "Where OpenBLAS does not use a processor's widest instructions, Tram multiplies with kernels of its "
                "own, as the last table shows, and much of its lead above is theirs. Here `TRAM_KERNELS=blas` turns "
                "them off, so that only the algorithms differ.", list(on_the_same_kernels(shrink))),
        *families.sections(shrink),
        *hosts.sections(shrink),
        *from_python.sections(shrink),
        Section("Reading files",
                "The files are in the page cache, and text has every digit. A ratio is of the times for each byte. "
                "Loading includes the kernel's clearing of fresh memory, which `cat` is spared.", list(files(shrink))),
    ]

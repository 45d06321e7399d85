"""Solvers on several hosts: two real ones, and many simulated ones."""
from collections.abc import Iterator
from dataclasses import replace

from .model import Row, Section, Side
from .sides import NARROW_BLOCKS, WIDE_BLOCKS, scalapack, tram

SOLVE = "solve random:{n}x{n}"
# What a checked solve does on a grid of several rows. The simulated runs skip the check, and so must ask for it.
TOURNAMENT = f"{SOLVE} --pivoting tournament"
CHOLESKY = "solve random-spd:{n} --method cholesky"
QR = "qr random:{n}x{n}"
EIG = "eig random-symmetric:{n} --save-v v.npy"
SVD = "svd random:{n}x{n} --save-u u.npy --save-v v.npy"
MANY = "processors=64,rate=1e10,c0=2e-5,c1=6.4e-9"
LINKS = {"1 Gbit/s": "c0=5e-5,c1=6.7e-8", "10 Gbit/s": "c0=3e-5,c1=6.7e-9"}


def exact(arguments: str, name: str = "Tram") -> Side:
    return replace(tram(f"{arguments} --no-check", name=name), exact=True)


def simulated(shrink: int) -> Iterator[Row]:
    tall = 20_000 // shrink
    for name, line, size, limit in (("solve", TOURNAMENT, 6000, 0.42), ("cholesky", CHOLESKY, 6000, 0.25),
                                    ("qr", QR, 4000, 0.34),
                                    ("lstsq", f"lstsq random:{tall}x{{n}} random:{tall}x1", 1000, 0.22),
                                    ("eig", EIG, 3000, 0.8), ("svd", SVD, 2000, 1.0)):
        arguments = line.format(n=size // shrink)
        yield Row(f"simulated-{name}", f"`{arguments.partition(' --save')[0]}`",
                  exact(f"{arguments} --simulate {MANY}"), target=1, limit=limit)


def traffic(shrink: int) -> Iterator[Row]:
    n = 2000 // shrink
    for name, line in (("solve", TOURNAMENT), ("cholesky", CHOLESKY), ("qr", QR),
                       ("multiply", "multiply random:{n}x{n} random:{n}x{n}"), ("eig", EIG), ("svd", SVD)):
        arguments = f"{line.format(n=n)} --nodes 4 --threads"
        yield Row(f"traffic-{name}", f"{name}, n = {n}", exact(f"{arguments} 8"),
                  (exact(f"{arguments} 1", "one worker each"),), 1.3, "remote_bytes")


def two_hosts(shrink: int) -> Iterator[Row]:
    for name, line, size, speedup, routines in (("solve", SOLVE, 6000, 1.7, ["pdgesv"]),
                                                ("qr", QR, 4000, 1.7, ["pdgeqrf"]),
                                                ("eig", EIG, 3000, 1.5, ["pdsyevd", "elpa1", "elpa2"]),
                                                ("svd", SVD, 3000, 1.5, ["pdgesvd"])):
        n = size // shrink
        arguments = f"{line.format(n=n)} --no-check --threads 1"
        ours = tram(f"{arguments} --hosts localhost,ws1")
        ours = replace(ours, command=f"{{lan}} {ours.command}")
        matrix = line.split()[1]
        peers = (scalapack(routine, matrix.format(n=n), WIDE_BLOCKS if name == "solve" else NARROW_BLOCKS,
                           matrix.format(n=n // 3)) for routine in routines)
        yield Row(f"lan-{name}-speedup", f"{name}, n = {n}", ours, (tram(arguments, name="one host"),), 1 / speedup)
        yield Row(f"lan-{name}-peers", f"{name}, n = {n}", ours,
                  tuple(replace(peer, command=peer.command.replace("{mpirun}", "{mpirun_lan}")) for peer in peers), 1)


def over_mpi(shrink: int) -> Iterator[Row]:
    def ranks(side: Side) -> Side:
        command = "{mpirun_fast} " + side.command.removeprefix("{mpirun} ")
        return replace(side, command=command, environment=(("OPENBLAS_NUM_THREADS", "1"),))

    for name, title, size, trips, target in (("pingpong", "8 bytes", 8, 20_000 // shrink, 1.2),
                                             ("bandwidth", "4 MiB", 4 << 20, 100 // shrink, 1.15)):
        yield Row(f"mpi-{name}", f"ping-pong, {title}",
                  ranks(tram(f"demo pingpong --bytes {size} --messages {2 * trips} --mpi")),
                  (ranks(Side("MPI_Ssend", f"{{bin}}/peer_mpi {size} {trips}")),), target, "ns_per_message")
    for name, line, size, routine in (("solve", SOLVE, 6000, "pdgesv"), ("qr", QR, 4000, "pdgeqrf"),
                                      ("eig", EIG, 3000, "pdsyevd")):
        n = size // shrink
        matrix = line.split()[1]
        peer = scalapack(routine, matrix.format(n=n), WIDE_BLOCKS if name == "solve" else NARROW_BLOCKS,
                         matrix.format(n=n // 3))
        yield Row(f"mpi-{name}", f"{name}, n = {n}", ranks(tram(f"{line.format(n=n)} --no-check --mpi")),
                  (ranks(peer),), 1)


def lab(shrink: int) -> Iterator[Row]:
    def on(network: str, side: Side) -> Side:
        return replace(side, command=f"{network} {side.command}")

    n = 19_000 // shrink
    for suffix, link, option in (("", "encrypted", ""), ("-clear", "in the clear", " --no-encryption")):
        solve = f"{SOLVE.format(n=n)} --hosts ws1,ws2,ws3 --threads 1 --grid 1x6{option}"
        guarded = on("{free_lan}", tram(f"{solve} --restarts 1", name="no loss"))
        yield Row(f"lab-checkpoints{suffix}", f"solve, n = {n}, `--restarts 1`, {link}", guarded,
                  (on("{free_lan}", tram(solve, name="without")),), 1.1)
        yield Row(f"lab-loss{suffix}", "the same, and a host crashes at 80% of the work",
                  on("{free_lan} {peers}/../lab loss", tram(f"{solve} --restarts 1")), (guarded,), 1.25)
    n = 6000 // shrink
    for suffix, kernels, environment in (("", "its own", ()), ("-blas", "OpenBLAS's", (("TRAM_KERNELS", "blas"),))):
        solve = f"{SOLVE.format(n=n)} --no-check"
        yield Row(f"lab-unequal{suffix}", f"solve, n = {n}, a slow host beside one with {kernels} kernels",
                  replace(on("{lan} {peers}/../lab unequal", tram(solve)), environment=environment),
                  (replace(tram(f"{solve} --threads 1", name="the fast host"), environment=environment),), 1 / 1.15)


def more_hosts(shrink: int) -> Iterator[Row]:
    for name, line, size in (("solve", TOURNAMENT, 3000), ("solve", TOURNAMENT, 9000), ("eig", EIG, 3000)):
        n = size // shrink
        machine = f"{line.format(n=n)} --simulate threads=4,rate=2.5e10,vector_rate=6e9,processors="
        for speed, link in LINKS.items():
            for count in (2, 4, 16):
                yield Row(f"hosts-{name}-{size}-{speed.split()[0]}g-{count}",
                          f"{name}, n = {n}, {speed}: {count} hosts", exact(f"{machine}{4 * count},{link}"),
                          (exact(f"{machine}4", "one host"),))


def sections(shrink: int) -> list[Section]:
    return [
        Section("Two hosts at 1 Gbit/s",
                "`bench/lan` makes two hosts of one core each, in network namespaces. Tram's link is encrypted, and "
                "the peers' is plain TCP. That core also does the link's work. `eig` and `svd` find all the vectors. "
                "The peers' grids and block sizes are searched at a third of the size.", list(two_hosts(shrink))),
        Section("Over MPI at 10 Gbit/s",
                "Both sides have one rank on each of the same two hosts, and Open MPI's TCP between them.",
                list(over_mpi(shrink))),
        Section("Hosts that die, and unequal hosts",
                "The first rows have three hosts that share the two cores, so a checkpoint costs what its copying and "
                "encryption take, and the time that a loss adds is that of moving the checkpoint and repeating work. "
                "The last rows have the two hosts at 1 Gbit/s. The slow one has OpenBLAS's SSE kernels, and the "
                "weights come from `doctor --save-cluster`.", list(lab(shrink))),
        Section("Sixty-four simulated processors",
                f"These are **simulated** seconds, under `--simulate {MANY}`. `eig` and `svd` find all the vectors.",
                list(simulated(shrink))),
        Section("Traffic between nodes",
                "The bytes between four nodes that have eight workers each, beside those when they have one.",
                list(traffic(shrink))),
        Section("Will more hosts help me?",
                "These speedups over one host are **simulated**, for hosts of four cores and 100 Gflop/s; below 1, the "
                "hosts slow the work down. The time on a link grows as n², and the arithmetic as n³. So a matrix twice "
                "the size, or hosts half as fast, do about as well as a link twice as fast. "
                "[`tram doctor --save-model`](cluster.md) gives `--simulate` your own hosts.",
                list(more_hosts(shrink)), corner="work and link", speedups=True),
    ]

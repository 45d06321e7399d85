"""The block size (5.8), and virtual processors (2.4)."""
import math
from collections.abc import Callable

from harness.page import table

from .lab import Finding, Lab, Section, command, simulate
from .plots import Panel, figure

BLOCKS = (2, 4, 8, 16, 32, 64, 128, 256)


def best_blocks(where: str, sizes: tuple[int, ...], seconds: Callable[[int, int], float]) -> tuple[Finding, Panel]:
    panel = Panel(f"LU on {where}", "ω / √n", "time over the best", 2)
    bests, losses = [], []
    for n in sizes:
        root = math.isqrt(n)
        times = {block: seconds(n, block) for block in BLOCKS if root / 8 <= block < n}
        bests.append(min(times, key=times.__getitem__))
        losses.append(times[root] / times[bests[-1]] - 1)
        panel.add(f"n = {n}", {block / root: time / times[bests[-1]] for block, time in times.items()})
    found = ", ".join(f"{best} at n = {n}" for best, n in zip(bests, sizes))
    return Finding(f"The best block size is near √n, on {where}",
                   f"the best is {found}; √n takes up to {max(losses):.0%} longer",
                   all(0.5 <= best / math.sqrt(n) <= 2 for best, n in zip(bests, sizes))), panel


def block_size(lab: Lab) -> Section:
    real = "lu random:{n}x{n} --block {block} --no-check --threads 2"
    simulated = "lu random:{n}x{n} --block {block} --no-check --layout scattered --grid 4x4 " + simulate(processors=16)
    results = (
        best_blocks("two real threads", (256, 1024, 4096),
                    lambda n, block: lab.best_seconds(real.format(n=n, block=block), 2 if n > 1024 else 5)),
        best_blocks("16 simulated processors", (64, 256, 1024),
                    lambda n, block: float(lab.tram(simulated.format(n=n, block=block))["seconds"])))
    return Section("The block size", [finding for finding, _ in results], [
        "§5.2 calls ω ≈ √n a reasonable choice (5.8). The test: the best power of two is within a factor of two of it. "
        "The paper's reason for blocking is that products run faster than rank-1 updates, which shows only on real "
        "processors. A simulated one has a single rate, so there a block saves only messages.",
        command("\n".join(f"tram {line.format(n='N', block='W')}" for line in (real, simulated))),
        figure("block", *(panel for _, panel in results)),
    ])


def virtual_processors(lab: Lab) -> Section:
    line = "lu random:512x512 --layout scattered --grid 8x8 --block 1 --no-check"
    counts = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
    times = {count: lab.tram(f"{line} {simulate(processors=count)}")["seconds"] for count in counts}
    bounds = {count: times[1] / times[64] / math.ceil(64 / count) for count in counts}
    panel = Panel("64 virtual processors", "real processors", "speedup", 2, 2)
    panel.add("simulated", {count: times[1] / times[count] for count in counts})
    panel.add("the bound (2.4)", bounds, ".--", -1)
    margins = {count: times[1] / times[count] / bounds[count] for count in counts[:-1]}
    least = min(margins, key=margins.__getitem__)

    real = {grid: lab.best_seconds(f"lu random:4000x4000 --no-check --threads 2 --grid {grid}")
            for grid in ("1x2", "2x2", "4x4", "8x8")}
    return Section("Virtual processors", [
        Finding("Virtual processors cost no more than (2.4) allows",
                f"the speedup is at least {margins[least]:.2f} times the bound (P = {least})", margins[least] >= 1),
    ], [
        "If P real processors share p virtual ones, (2.4) puts the speedup at no less than that on p processors over "
        "⌈p/P⌉. The test: this holds for p = 64 and each P shown.",
        command(f"tram {line} {simulate(processors='P')}"),
        figure("virtual", panel),
        "Like the paper, the simulator charges nothing for switching between processes, or for the smaller products of "
        "a finer grid. What they really cost, for LU at n = 4000 on two threads:",
        table(["virtual grid", "time over that on 1x2"],
              [[grid, f"{time / real['1x2']:.2f}"] for grid, time in real.items()]),
    ])

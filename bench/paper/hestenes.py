"""The Hestenes method: its sweeps (§6.4) and its traffic (§6.2)."""
import math
import statistics

from .lab import Finding, Lab, Section, command, simulate
from .plots import Panel, figure

SVD = "svd random:{n}x{n} --method hestenes --no-check"


def hestenes(lab: Lab) -> Section:
    sizes = [2**k for k in range(3, 10)]
    sweeps = {n: statistics.mean(lab.tram(f"{SVD.format(n=n)} --seed {seed} --threads 1")["sweeps"]
                                 for seed in range(1, 6 if n < 512 else 2)) for n in sizes}
    slope, intercept = statistics.linear_regression([math.log2(n) for n in sizes], list(sweeps.values()))
    line = {n: intercept + slope * math.log2(n) for n in sizes}
    gap = max(abs(sweeps[n] - line[n]) for n in sizes)
    formula = f"{slope:.2f} log₂ n {'-' if intercept < 0 else '+'} {abs(intercept):.1f}"
    growth = Panel("Sweeps", "n", "sweeps", 2)
    growth.add("measured", sweeps, "o")
    growth.add(formula.replace("₂", "2"), line, "--", -1)

    counts = (2, 4, 8, 16, 32)
    sent = {name: {p: lab.tram(f"{SVD.format(n=128)} --map {name} {simulate(processors=p)}")["remote_bytes"] / 1e6
                   for p in counts} for name in ("block", "cyclic")}
    traffic = Panel("Traffic between processors, n = 128", "processors", "megabytes", 2)
    for name, megabytes in sent.items():
        traffic.add(f"{name} map", megabytes)
    ratios = [sent["cyclic"][p] / sent["block"][p] for p in counts]
    return Section("The Hestenes method", [
        Finding("Hestenes needs about log n sweeps", f"{formula}, within {gap:.1f}", gap <= 1 and 0.5 <= slope <= 2),
        Finding("It sends less between real processors under the block map",
                f"the cyclic map sends {min(ratios):.1f} to {max(ratios):.1f} times as much", min(ratios) > 1),
    ], [
        "§6.4 conjectures O(log n) sweeps. The counts are for random matrices, five of each size but the largest. The "
        "test: a line in log₂ n, with a slope from ½ to 2, is within one sweep of every mean. The traffic is that of "
        "64 boards, and includes moving the matrix to them. The test: the block map sends less on every machine.",
        command(f"tram {SVD.format(n='N')} --map MAP {simulate(processors='P')}"),
        figure("hestenes", growth, traffic),
    ])

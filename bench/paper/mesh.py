"""Reduction to tridiagonal form on a square mesh (§6.4)."""
import math
import statistics

from harness.page import table

from .lab import Finding, Lab, Section, command, simulate
from .plots import Panel, figure

EIG = "eig random-symmetric:{n} --method mesh --no-check --layout scattered --map cyclic"
RATE = 1e10


def mesh(lab: Lab) -> Section:
    sizes = [16, 32, 64, 128]
    times = {n: float(lab.tram(f"{EIG.format(n=n)} --grid {n}x{n} {simulate(rate=RATE, processors=n * n)}")["seconds"])
             for n in sizes}
    each = {n: 1e6 * times[n] / n for n in sizes}
    slope, intercept = statistics.linear_regression([math.log2(n) for n in sizes], list(each.values()))
    line = {n: intercept + slope * math.log2(n) for n in sizes}
    gap = max(abs(line[n] / each[n] - 1) for n in sizes)
    formula = f"n ({slope:.0f} log₂ n {'-' if intercept < 0 else '+'} {abs(intercept):.0f}) µs"
    growth = Panel("Time over n, on n × n processors", "n", "microseconds", 2)
    growth.add("measured", each, "o")
    growth.add("a line in log n", line, "--", -1)
    growth.add("if the time grew as n²", {n: each[sizes[0]] * n / sizes[0] for n in sizes}, ":", -1)
    return Section("The mesh", [
        Finding("An n × n mesh reduces a matrix to tridiagonal form in time O(n log n)",
                f"{formula} is within {gap:.0%}, from n = {sizes[0]} to {sizes[-1]}", gap <= 0.1),
    ], [
        "§6.4 gives Bojanczyk and Brent's bound, which Tram meets by [another method](algorithms.md#the-mesh-64). Each "
        "cell has a processor to itself. The time is that of the whole command, so the arithmetic is made fast enough "
        "to hide the serial leaves of divide and conquer. The test: the time over n is within 10% of a line in log₂ n. "
        "The line does not pass through 0, because the first halvings have few bulges to chase.",
        command(f"tram {EIG.format(n='N')} --grid NxN {simulate(rate=RATE, processors='P')}"),
        figure("mesh", growth),
        table(["n", "processors", "time", "time over n"],
              [[str(n), f"{n * n:,}", f"{times[n]:.3g} s", f"{each[n]:,.0f} µs"] for n in sizes]),
    ])

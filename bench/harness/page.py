"""Turns measurements into words: lines for the terminal, and docs/benchmarks.md."""
import math
import os
import platform
import re
import statistics
import subprocess
from pathlib import Path

from .measure import LONG_RUN_SECONDS
from .model import Comparison, Report, Row, Section, Side, compare

Reports = dict[Side, Report]

DISTURBED = 0.1  # the share of stolen time from which a figure is marked

METHOD = f"""## Method

- A ratio is Tram's figure divided by the peer's, so **below 1 Tram wins and above 1 it loses**. Where a row has
  several peers, the ratio is to the best of them.
- *Threads* is `--threads 2`, and *nodes* is `--nodes 2 --threads 1`: two OS processes on one host. They pass
  messages through shared memory, except in the rows named `-zeromq`, which set `TRAM_SHARED_MEMORY=0`. The rows named
  `lan-` cross a kernel's network stack and a limiter of its rate, but no wire. Beyond two cores, all is simulated.
- A time is the best of three runs, or one run if that takes over {LONG_RUN_SECONDS} s. It covers the computation with
  all its communication, and not launching, loading or checking. Differences of a few percent are within the noise,
  and on a host that is shared a single run can be a third off.
- On a virtual machine, other guests can take the cores away. A time is marked *stolen* if they took {DISTURBED:.0%} or
  more during its run. Such a row says little, whichever side it favours.
- Tram runs with its defaults. LAPACK is OpenBLAS's, on two threads. ScaLAPACK and HPL (from `hpcc`) run on two ranks
  over shared memory, at the grid and block size shown: the better grid, and then the best of five or six block sizes
  on it. All use the same BLAS kernels, unless the last table says that Tram has its own. The rows named `blas-` then
  compare like with like.
- Memory is the kernel's high-water mark of resident memory for each OS process.

```sh
bench/run --write           # everything, and this page
bench/run --write svd       # some rows again; the others keep their last results
bench/run linpack-4000      # the rows whose names start so
bench/run --list            # each row's name and commands
```

The peers are in `bench/peers/`, and the workloads in `bench/harness/`.
"""


def digits(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}".rstrip(".")


def quantity(value: float, metric: str) -> str:
    if metric.endswith(("memory", "bytes")):
        return f"{digits(value / 1e6)} MB"
    if metric == "seconds_per_byte":
        return f"{digits(1e-6 / value)} MB/s"
    if metric == "ns_per_message":
        return f"{digits(value)} ns" if value < 1e4 else f"{digits(value / 1e3)} µs"
    return f"{digits(value)} s" if metric.endswith("seconds") else digits(value)


def figure(row: Row, side: Side, reports: Reports) -> str:
    report = reports.get(side, {})
    if row.metric not in report:
        return "**failed**" if report else "not measured"
    notes = []
    if row.metric == "seconds":
        if row.work and side == row.tram:
            notes.append(f"{digits(row.work[0] / report['seconds'])} {row.work[1]}/s")
        if report.get("sweeps"):
            notes.append(f"{report['sweeps']} sweep{'s' * (report['sweeps'] != 1)}")
    if side.blocks:
        notes.append(f"{report['grid']}, block {report['block']}")
    if report.get("stolen", 0) >= DISTURBED and not row.metric.endswith("memory") and not side.exact:
        notes.append(f"{report['stolen']:.0%} stolen")
    return quantity(report[row.metric], row.metric) + (f" ({', '.join(notes)})" if notes else "")


def cells(row: Row, reports: Reports) -> list[str]:
    """Tram's figure, the peers', the ratio, the target and the verdict."""
    comparison = compare(row, reports)
    peers = "; ".join(f"{peer.name} {figure(row, peer, reports)}" for peer in row.peers)
    return [figure(row, row.tram, reports),
            f"limit {quantity(row.limit, row.metric)}" if row.limit else peers,
            "" if comparison.ratio is None else f"{comparison.ratio:.3f}",
            "" if row.target is None else f"≤ {row.target:.3g}",
            {True: "met", False: "**missed**", None: ""}[comparison.met]]


def line(row: Row, reports: Reports) -> str:
    ours, peers, ratio, target, verdict = cells(row, reports)
    parts = [f"Tram {ours}", peers, ratio and f"ratio {ratio}", target and f"target {target} {verdict}"]
    return f"{row.name:<27} " + " | ".join(part.replace("**", "") for part in parts if part)


def table(header: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def ratio_table(section: Section, reports: Reports) -> str:
    """Ratios by line and column, with the worst and the geometric mean of each column unless they are speedups."""
    columns: dict[str, dict[str, Comparison]] = {}
    for row in section.rows:
        name, _, column = row.title.partition(": ")
        columns.setdefault(column, {})[name] = compare(row, reports)

    def cell(ratio: float | None, met: bool | None) -> str:
        if ratio is None:
            return "not measured"
        text = f"{1 / ratio:.1f}" if section.speedups else f"{ratio:.2f}"
        return f"**{text}**" if met is False else text

    def overall(column: dict[str, Comparison]) -> list[str]:
        ratios = [each.ratio for each in column.values() if each.ratio is not None]
        if len(ratios) < len(column):
            return ["not measured"] * 2
        mean = statistics.geometric_mean(ratios)
        judged = any(each.target for each in column.values())
        return [cell(max(ratios), None), cell(mean, not judged or mean <= (section.mean_target or math.inf))]

    lines = [[name, *(cell(column[name].ratio, column[name].met) for column in columns.values())]
             for name in next(iter(columns.values()))]
    if not section.speedups:
        lines += map(list, zip(["*worst*", "*geometric mean*"], *map(overall, columns.values())))
    return table([section.corner, *columns], lines)


def worst_relative_error(values: list[float], reference: list[float]) -> float:
    errors = [abs(value - exact) / exact for value, exact in zip(values, reference, strict=True)]
    return math.nan if any(map(math.isnan, errors)) else max(errors)


def accuracy(section: Section, reports: Reports) -> str:
    """For each matrix, every side's time and its worst relative difference from the reference's values."""
    matrices: dict[str, dict[str, Report]] = {}
    for row in section.rows:
        sides = matrices.setdefault(row.title.rpartition(",")[0], {})
        for side in (row.tram, *row.peers):
            sides.setdefault(side.name, reports.get(side, {}))

    def cell(report: Report, reference: Report) -> str:
        if "values" not in report or "values" not in reference:
            return "not measured"
        error = worst_relative_error(report["values"], reference["values"])
        return quantity(report["seconds"], "seconds") + ("" if report is reference else f", {error:.0e}")

    rows = [[title, *(cell(report, sides[section.reference]) for report in sides.values())]
            for title, sides in matrices.items()]
    return (f"Time, and the worst relative error in any singular value, taking `{section.reference}`'s as exact:\n\n"
            + table(["matrix", *next(iter(matrices.values()))], rows))


def version(*command: str) -> str:
    try:
        found = re.search(r"\d+(\.\d+)+", subprocess.run(command, capture_output=True, text=True).stdout)
    except OSError:
        found = None
    return found[0] if found else "(version unknown)"


def hardware(reports: Reports, kernel: str) -> str:
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    blas = {report["blas"] for side, report in reports.items() if "blas" in report and not side.is_tram}
    runs = {f"`{report['revision']}` on {report['date']}" for side, report in reports.items() if side.is_tram}
    packages = {"Boost": "libboost-fiber-dev", "ZeroMQ": "libzmq3-dev", "Open MPI": "libopenmpi-dev",
                "ScaLAPACK": "libscalapack-openmpi-dev", "ELPA": "libelpa-dev", "hpcc": "hpcc"}
    software = [f"g++ {version('g++', '-dumpfullversion')}", f"Go {version('go', 'version')}"]
    software += [f"{name} {version('dpkg-query', '-Wf', '${Version}', package)}" for name, package in packages.items()]
    return "## Hardware and software\n\n" + table(["what", "which"], [
        ["processor", f"{cpu[1] if cpu else platform.machine()}, {len(os.sched_getaffinity(0))} cores"],
        ["memory", f"{memory / 2**30:.0f} GiB"],
        ["system", platform.freedesktop_os_release()["PRETTY_NAME"]],
        ["the peers' BLAS", "; ".join(sorted(blas))],
        ["Tram's BLAS kernel", kernel],
        ["software", ", ".join(software)],
        ["Tram", ", ".join(sorted(runs))]])


def summary(rows: list[Row], reports: Reports) -> str:
    verdicts = [(row, compare(row, reports)) for row in rows if row.target is not None]
    text = f"Tram meets {sum(comparison.met is True for _, comparison in verdicts)} of its {len(verdicts)} targets."
    missed = [f"`{row.name}` ({comparison.ratio:.3f}, for {row.target:.3g})"
              for row, comparison in verdicts if comparison.met is False]
    unknown = [f"`{row.name}`" for row, comparison in verdicts if comparison.met is None]
    if missed:
        text += f"\n\n**Missed:** {', '.join(missed)}."
    if unknown:
        text += f"\n\n**Failed or not measured:** {', '.join(unknown)}."
    return text + "\n"


def page(sections: list[Section], reports: Reports, kernel: str) -> str:
    parts = ["# Benchmarks\n",
             "`bench/run --write` generates this page. A ratio is Tram's time or memory over its peer's: "
             "less is better.\n",
             summary([row for section in sections for row in section.rows], reports)]
    for section in sections:
        parts += [f"## {section.title}\n", section.text + "\n",
                  ratio_table(section, reports) if section.corner else
                  table(["name", "workload", "Tram", "peer", "ratio", "target", "verdict"],
                        [[f"`{row.name}`", row.title, *cells(row, reports)] for row in section.rows])]
        if section.reference:
            parts.append(accuracy(section, reports))
    return "\n".join([*parts, METHOD, hardware(reports, kernel)])

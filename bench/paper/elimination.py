"""Gaussian elimination on simulated processors: its time, and the layouts."""
import math

from harness.page import table

from .lab import Finding, Lab, Section, command, simulate
from .plots import Panel, figure

UNBLOCKED = "lu random:{n}x{n} --block 1 --no-check"


def time_and_efficiency(lab: Lab) -> Section:
    sizes = "128,256,512,1024"
    subject = f"{simulate()} -- {UNBLOCKED} --layout scattered --grid {{r}}x{{c}}"
    line = f"scale --sizes {sizes} --processors 4,16,64,256,1024 {subject}"
    study = lab.tram(line)
    alpha, beta, gamma = (study["model"][name] for name in ("alpha", "beta", "gamma"))

    def efficiency(rows: float) -> float:
        return float(1 / (1 + (beta + gamma / rows) / alpha / rows))

    times = Panel("Time, with (5.5) dashed", "processors", "seconds", 2, 10)
    collapse = Panel("Efficiency", "n/s", "efficiency", 2)
    gap = 0.0
    for colour, problem in enumerate(study["fixed"]):
        name, runs = f"n = {problem['n']}", problem["runs"]
        times.add(name, {run["processors"]: run["seconds"] for run in runs}, "o", colour)
        times.add("", {run["processors"]: run["model_seconds"] for run in runs}, "--", colour)
        measured = {run["n"] / math.sqrt(run["processors"]): run["efficiency"] for run in runs[1:]}
        collapse.add(name, measured, "o")
        gap = max(gap, *(abs(value - efficiency(rows)) for rows, value in measured.items()))
    collapse.add("(5.7)", {2 ** (k / 4): efficiency(2 ** (k / 4)) for k in range(8, 38)}, "--", -1)

    small = lab.tram(f"scale --sizes 128,256,512 --processors 4,16,64 --predict-sizes {sizes} "
                     f"--predict-processors 1024 {subject}")
    rows = []
    for guess, problem in zip(small["predictions"], study["fixed"], strict=True):
        run = problem["runs"][-1]
        rows.append([str(run["n"]), f"{run['seconds']:.3g} s", f"{run['efficiency']:.3f}",
                     *(f"{model / run['seconds'] - 1:+.0%}" for model in (run["model_seconds"], guess["seconds"]))])
    worst = study["model"]["worst_error"]
    return Section("The time of LU", [
        Finding("LU's time follows (5.5), up to 1,024 processors",
                f"the fit is at worst {worst:.0%} off", worst <= 0.2),
        Finding("Its efficiency follows (5.7)", f"the efficiency is at worst {gap:.3f} off", gap <= 0.05),
    ], [
        "On s × s processors the paper expects T = αn³/s² + βn²/s + γn, and so an efficiency that depends on n/s "
        "alone. The test: one fit is within 20% of every time, and within 0.05 of every efficiency.",
        command(f"tram {line}"),
        figure("time", times, collapse),
        f"The fit is α = {alpha:.3g} s, β = {beta:.3g} s and γ = {gamma:.3g} s. The formula lets a message cost the "
        "same on any machine, whereas a pivot search takes log s messages in a row, and Tram passes each panel round "
        "a ring of s processors. So γ grows with s, and this shows once n/s is small. "
        "A fit to small machines therefore flatters a large one. On 1,024 processors:",
        table(["n", "time", "efficiency", "error of the fit", "error of a fit to 64 processors and fewer"], rows),
    ])


def layouts(lab: Lab) -> Section:
    def seconds(work: str, layout: str, n: int, processors: int, **costs: float) -> float:
        side = math.isqrt(processors)
        grid = "" if layout.endswith("wrapped") else f"--grid {side}x{side}"
        report = lab.tram(f"{work.format(n=n)} --layout {layout} {grid} {simulate(processors=processors, **costs)}")
        return float(report["seconds"])

    names, sizes = ("scattered", "blocked", "column-wrapped", "row-wrapped"), (128, 256, 512, 768, 1024)
    times = {name: {n: seconds(UNBLOCKED, name, n, 64) for n in sizes} for name in names}
    rates = Panel("LU on 64 processors", "n", "Mflop/s")
    for name in names:
        rates.add(name, {n: 2 / 3 * n**3 / time / 1e6 for n, time in times[name].items()})
    ratios = {name: [times[name][n] / times["scattered"][n] for n in sizes] for name in names[1:]}
    findings = [Finding(f"For LU, scattered beats {name}", f"{name} takes {min(r):.2f} to {max(r):.2f} times as long",
                        min(r) > 1) for name, r in ratios.items()]

    panels = []
    orders = sorted({*range(16, 100, 4), *range(17, 100, 16)})
    for title, work, flops in (("LU", UNBLOCKED, 2 / 3), ("a product", "multiply random:{n} random:{n} --no-check", 2)):
        curves = {name: {n: flops * n**3 / seconds(work, name, n, 16, c0=1e-9, c1=1e-11) / 1e6 for n in orders}
                  for name in ("scattered", "column-wrapped")}
        panels.append(Panel(f"Rate of {title} on 16 processors", "n", "Mflop/s"))
        for name in curves:
            panels[-1].add(name, curves[name], ".-", names.index(name))
        steps = [curves["column-wrapped"][n + 1] / curves["column-wrapped"][n] - 1 for n in range(16, 100, 16)]
        findings.append(Finding(f"The wrapped layout's curve is jagged, for {title}",
                                f"past a multiple of P, the rate changes by {min(steps):+.1%} to {max(steps):+.1%}",
                                max(steps) < 0))
    return Section("Layouts", findings, [
        "§4.1 expects the blocked layout to leave processors idle as LU's matrix shrinks, and the wrapped ones to "
        "broadcast slowly. The test: the scattered layout is faster at every size. The paper's LU waits for each "
        "broadcast. Tram's looks ahead, which hides most of it, and whole columns need no messages to find a pivot.",
        command(f"tram {UNBLOCKED.format(n='N')} --layout LAYOUT {simulate(processors=64)}"),
        figure("layouts", rates),
        "It also expects a wrapped layout's performance to jump at each multiple of P, where one processor gains a "
        "column. That is a matter of load, so here messages cost next to nothing. The test: the rate falls from every "
        "n = kP to kP + 1. A product keeps its imbalance to the end. "
        "LU passes through every smaller order on its way, so one more column adds one step to a sum of n.",
        figure("jagged", *panels),
    ])

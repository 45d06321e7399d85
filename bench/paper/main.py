"""Runs every experiment and writes docs/claims.md, with its plots in docs/claims/. It takes a few minutes."""
import argparse
import os
import platform
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path

from harness.measure import ROOT, revision
from harness.page import table

from . import elimination, granularity, hestenes, mesh, prediction, routing
from .lab import MACHINE, Lab, Section

EXPERIMENTS = {"time": elimination.time_and_efficiency, "layouts": elimination.layouts, "messages": routing.messages,
               "block": granularity.block_size, "virtual": granularity.virtual_processors,
               "hestenes": hestenes.hestenes, "mesh": mesh.mesh, "prediction": prediction.two_nodes}


def verdicts(sections: list[Section]) -> str:
    rows = [[f"[{finding.claim}](#{section.title.lower().replace(' ', '-')})", finding.measured,
             "agrees" if finding.holds else "**disagrees**"] for section in sections for finding in section.findings]
    return table(["claim", "Tram measures", "verdict"], rows)


def page(sections: list[Section], measured: str) -> str:
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    parts = ["# The paper's claims, measured",
             "`bench/claims` generates this page. The claims, and the numbers of sections and equations, are those of "
             "R. P. Brent, *Parallel Algorithms in Linear Algebra* (1991). Each section states the test behind its "
             "verdicts.",
             verdicts(sections),
             f"A simulated processor does {MACHINE['rate']:g} operations a second, and a message of w words takes "
             f"{MACHINE['c0']:g} + {MACHINE['c1']:g} w seconds. Simulated times repeat exactly. Real times are the "
             f"best of a few runs on {len(os.sched_getaffinity(0))} cores ({cpu[1] if cpu else platform.machine()}). "
             f"Tram is revision `{measured}`."]
    for section in sections:
        parts += [f"## {section.title}", *section.parts]
    return "\n\n".join(part.strip() for part in parts) + "\n"


def build(directory: Path) -> None:
    script = ('source "$0"; install_packages build bench claims; configure "$1" -DTRAM_BUILD_BENCH=ON; '
              'build "$1" tram; build "$1" messages')
    if subprocess.run(["bash", "-ec", script, ROOT / "scripts/common.sh", directory]).returncode != 0:
        sys.exit(1)


def main() -> int:
    parser = argparse.ArgumentParser(prog="bench/claims", description=__doc__)
    add = parser.add_argument
    add("--only", choices=EXPERIMENTS, help="redraw one experiment's plots, and print its part instead of the page")
    add("--build", type=Path, default=Path(os.environ.get("TRAM_BUILD_DIR", ROOT / "build")), metavar="DIR")
    add("--no-build", action="store_true", help="use the programs as they are")
    add("--prefix", default=os.environ.get("TRAM_BENCH_PREFIX", ""), metavar="COMMAND",
        help="put this before each command whose real time matters (default: $TRAM_BENCH_PREFIX)")
    options = parser.parse_args()
    if not options.no_build:
        build(options.build.resolve())
    lab = Lab(options.build.resolve() / "bin", shlex.split(options.prefix))
    measured = revision()  # before the experiments, whose plots change the tree
    sections = []
    for name in [options.only] if options.only else EXPERIMENTS:
        start = time.monotonic()
        sections.append(EXPERIMENTS[name](lab))
        print(f"{name}: {time.monotonic() - start:.0f} s", file=sys.stderr)
    if options.only:
        print(page(sections, measured))
    else:
        (ROOT / "docs/claims.md").write_text(page(sections, measured))
    return 0

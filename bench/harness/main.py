"""Runs Tram beside its peers on two cores, and prints both sides, the ratio and the target.

The exit status is 1 if a program fails. A missed target is reported, and is not a failure.
"""
import argparse
import fnmatch
import os
import shlex
import subprocess
import sys
from pathlib import Path

from . import page, workloads
from .measure import LONG_RUN_SECONDS, ROOT, Bench, Store
from .model import Report, Row, Side


def parser() -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    add = result.add_argument
    add("names", nargs="*", metavar="NAME", help="the rows whose names start so; * matches anything (default: all)")
    add("--list", action="store_true", help="show the rows and their commands, and run nothing")
    add("--write", action="store_true", help="regenerate docs/benchmarks.md; rows not named keep their last result")
    add("--quick", action="store_true", help="one run of Tram against the peers' last results, with no search")
    add("--keep-slow", action="store_true", help=f"recall the peers whose last run took over {LONG_RUN_SECONDS} s")
    add("--smoke", action="store_true", help="run everything once at a tiny size, only to see that it runs")
    add("--shrink", type=int, default=1, choices=(1, 2, 4, 8), help="divide the problems' dimensions by this")
    add("--only", choices=("tram", "peers", "none"), help="run one side, or neither, and recall the rest")
    add("--tram", default="", metavar="OPTIONS", help="more options for Tram, as in --tram='--block 128'")
    add("--prefix", default=os.environ.get("TRAM_BENCH_PREFIX", ""), metavar="COMMAND",
        help="put this before each timed command, as in 'nice -n -5' (default: $TRAM_BENCH_PREFIX)")
    add("--build", type=Path, default=Path(os.environ.get("TRAM_BUILD_DIR", ROOT / "build")), metavar="DIR")
    add("--no-build", action="store_true", help="use the programs as they are")
    add("--store", type=Path, default=os.environ.get("TRAM_BENCH_STORE"), metavar="DIR",
        help="where results, best settings and matrices are kept (default: $TRAM_BENCH_STORE, or in the build)")
    return result


def build(directory: Path) -> None:
    script = ('source "$0"; install_packages build bench python; '
              'if ((EUID == 0)); then install_packages lan; fi; '
              'configure "$1" -DTRAM_BUILD_BENCH=ON "${with_python[@]}"; '
              'build "$1" peers; build "$1" tram; build "$1" examples; build "$1" python_package')
    if subprocess.run(["bash", "-ec", script, ROOT / "scripts/common.sh", directory]).returncode != 0:
        sys.exit(1)


def run_rows(rows: list[Row], bench: Bench, options: argparse.Namespace) -> dict[Side, Report]:
    """Measures each side once, however many rows it is in, and prints each row as soon as it is known."""
    def must_run(side: Side) -> bool:
        if options.only:
            return bool(options.only == ("tram" if side.is_tram else "peers"))
        seconds = (bench.recall(side) or {}).get("seconds")
        if side.is_tram or seconds is None:
            return True
        return not options.quick and not (options.keep_slow and seconds > LONG_RUN_SECONDS)

    known: dict[str, Report] = {}
    reports: dict[Side, Report] = {}
    for row in rows:
        sides = [row.tram, *row.peers]
        fresh = [side for side in sides if bench.key(side) not in known and must_run(side)]
        for side, report in bench.measure(fresh).items():
            known[bench.key(side)] = report
        reports.update({side: known.get(bench.key(side)) or bench.recall(side) or {} for side in sides})
        print(page.line(row, reports), flush=True)
    return reports


def main() -> int:
    arguments = parser()
    options = arguments.parse_args()
    if options.write and (options.quick or options.smoke or options.shrink > 1 or options.tram):
        arguments.error("the page is for full runs with Tram's defaults")
    sections = workloads.sections(8 if options.smoke else options.shrink)
    every_row = [row for section in sections for row in section.rows]
    for name in options.names:
        if not any(fnmatch.fnmatch(row.name, f"{name}*") for row in every_row):
            arguments.error(f"no row is named {name}; see --list")
    rows = [row for row in every_row if any(fnmatch.fnmatch(row.name, f"{name}*") for name in options.names or [""])]
    if os.geteuid() != 0 or subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode != 0:
        print("leaving out the rows on several hosts, which need root and network namespaces", file=sys.stderr)
        rows = [row for row in rows if not row.name.startswith(("lan-", "lab-", "mpi-"))]
    if options.list:
        for row in rows:
            print(f"{row.name}: {row.title}")
            for side in (row.tram, *row.peers):
                print("    " + side.command.replace("{matrix}", side.matrix).replace("{bin}/", ""))
        return 0

    directory = options.build.resolve()
    if not options.no_build and options.only != "none":
        build(directory)
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    store = (options.store or directory / "bench-results").resolve()
    bench = Bench(directory / "bin", Store(store), shlex.split(options.prefix),
                  shlex.split(options.tram), hasty=options.quick or options.smoke)
    reports = run_rows(rows, bench, options)

    if options.write:
        recalled = {side: report for row in every_row for side in (row.tram, *row.peers)
                    if (report := bench.recall(side))}
        kernel = subprocess.check_output([bench.bin / "tram", "--version"], text=True).partition("kernel: ")[2].strip()
        (ROOT / "docs/benchmarks.md").write_text(page.page(sections, recalled, kernel))
    return int(any("failure" in report for report in reports.values()))

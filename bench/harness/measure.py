"""Measures the sides of a comparison: prepares their matrices, searches their settings and remembers the results."""
import datetime
import fcntl
import json
import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from . import process
from .model import Report, Side

ROOT = Path(__file__).resolve().parents[2]
LONG_RUN_SECONDS = 10  # a run this long averages out its own noise, and is not repeated


def revision() -> str:
    described = subprocess.run(["git", "-C", ROOT, "describe", "--always", "--dirty"], capture_output=True, text=True)
    return described.stdout.strip() or "unknown"


class Store:
    """Earlier results and best settings, kept in a JSON file that several runs may share."""

    def __init__(self, directory: Path) -> None:
        directory.mkdir(parents=True, exist_ok=True)
        self.directory = directory
        self.path = directory / "results.json"

    def load(self) -> dict[str, Report]:
        return dict(json.loads(self.path.read_text())) if self.path.exists() else {}

    def put(self, key: str, report: Report) -> None:
        with open(self.directory / "lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            draft = self.directory / "draft"
            draft.write_text(json.dumps({**self.load(), key: report}))
            draft.replace(self.path)


def search(side: Side, seconds: Callable[[str, int], float]) -> Report:
    """The fastest setting: every grid at the middle block size, and then every block size on the best grid."""
    middle = side.blocks[len(side.blocks) // 2]
    times = {(grid, middle): seconds(grid, middle) for grid in side.grids}
    grid, _ = min(times, key=times.__getitem__)
    times.update({(grid, block): seconds(grid, block) for block in side.blocks if block != middle})
    grid, block = min(times, key=times.__getitem__)
    return {"grid": grid, "block": block}


@dataclass
class Bench:
    bin: Path
    store: Store
    prefix: list[str]
    tram_options: list[str]
    hasty: bool  # one run and no search; such results are kept apart, and never reach the page

    def key(self, side: Side) -> str:
        ours = [*self.tram_options, *map("=".join, side.environment)]
        return " ".join([side.command, side.matrix, *(ours if side.is_tram else [])])

    def recall(self, side: Side) -> Report | None:
        results = self.store.load()
        return results.get(self.key(side)) or (results.get(f"hasty {self.key(side)}") if self.hasty else None)

    def measure(self, sides: list[Side]) -> dict[Side, Report]:
        """The fastest run of each side, with its highest memory. They take turns, so that noise falls on all alike."""
        runs: dict[Side, list[Report]] = {side: [] for side in sides}
        failures: dict[Side, Report] = {}
        for _ in range(1 if self.hasty else 3):
            for side, reports in runs.items():
                if side in failures or (reports and (side.exact or reports[0].get("seconds", 0) > LONG_RUN_SECONDS)):
                    continue
                try:
                    reports.append(self.run(side, self.setting(side)))
                except process.Failure as failure:
                    print(f"{side.name} failed ({self.key(side)}): {failure}", file=sys.stderr)
                    failures[side] = {"failure": str(failure)}
        results = {side: failures.get(side) or fastest(reports) for side, reports in runs.items()}
        for side, report in results.items():
            report.update(revision=revision(), date=datetime.date.today().isoformat())
            self.store.put("hasty " * self.hasty + self.key(side), report)
        return results

    def setting(self, side: Side) -> Report:
        if not side.blocks:
            return {}
        trial = replace(side, matrix=side.search_on or side.matrix)
        key = f"best setting of {self.key(trial)}"
        known = self.store.load().get(key)
        if known or self.hasty:
            return known or {"grid": side.grids[0], "block": side.blocks[len(side.blocks) // 2]}
        print(f"searching for {side.name}'s best grid and block size", file=sys.stderr)
        best = search(side, lambda grid, block: float(self.run(trial, {"grid": grid, "block": block})["seconds"]))
        self.store.put(key, best)
        return best

    def run(self, side: Side, setting: Report) -> Report:
        mpirun = "mpirun -n 2 --oversubscribe --mca pml ob1 --mca mpi_yield_when_idle 0"
        if os.geteuid() == 0:
            mpirun += " --allow-run-as-root"
        lan = shlex.join([str(ROOT / "bench/lan"), str(self.bin), "1gbit"])
        ranks = {"mpirun": f"{mpirun} --mca btl self,vader", "lan": lan,
                 "free_lan": lan.replace("1gbit", "free"),
                 "mpirun_lan": f"{lan} {mpirun} --mca btl self,tcp --mca btl_tcp_if_include 192.0.2.0/24 "
                               "--host driver,ws1 --bind-to none -x OPENBLAS_NUM_THREADS"}
        ranks["mpirun_fast"] = ranks["mpirun_lan"].replace("1gbit", "10gbit")
        paths = {"bin": self.bin, "peers": ROOT / "bench/peers", "matrix": self.matrix(side.matrix),
                 "python": os.environ.get("TRAM_PYTHON_EXECUTABLE", "/usr/bin/python3")}
        text = side.command.format(**ranks, **setting, **{k: shlex.quote(str(v)) for k, v in paths.items()})
        command = [*self.prefix, *shlex.split(text), *(self.tram_options if side.is_tram else [])]
        with tempfile.TemporaryDirectory(prefix="tram-bench-") as directory:
            report = process.run(command, dict(side.environment), Path(directory))
            values = Path(directory, "values.csv")
            if values.exists():
                report["values"] = [float(word) for word in values.read_text().split()]
        if side.messages:
            report["ns_per_message"] = 1e9 * report["seconds"] / side.messages
        if side.matrix.startswith("file:"):
            report["seconds_per_byte"] = report["seconds"] / os.path.getsize(str(paths["matrix"]))
        return {**report, **setting}

    def matrix(self, name: str) -> str:
        """A generator's name as it is; for `stored-FAMILY:FORM:MxN` or `file:MxN.EXT`, a file, written on first use."""
        if name.startswith("file:"):
            path = self.store.directory / name.removeprefix("file:")
            if not path.exists():
                command = [*self.prefix, str(self.bin / "tram"), "convert", f"random:{path.stem}", "-o", str(path)]
                process.run([*command, "--json"], {}, self.store.directory)
            return str(path)
        if not name.startswith("stored-"):
            return name
        words = name.removeprefix("stored-").split(":")
        path = self.store.directory / f"{'-'.join(words)}.npy"
        if not path.exists():
            with tempfile.TemporaryDirectory(dir=self.store.directory) as directory:
                command = [*self.prefix, str(self.bin / "peer_families"), *words]
                process.run(command, {}, Path(directory))
                Path(directory, "matrix.npy").replace(path)
        return str(path)


def fastest(reports: list[Report]) -> Report:
    best = min(reports, key=lambda report: float(report.get("ns_per_message") or report["seconds"]))
    whole = {"total_seconds": min(report["total_seconds"] for report in reports)} if "total_seconds" in best else {}
    return {**best, **whole, **{field: max(report[field] for report in reports) for field in ("memory", "node_memory")}}

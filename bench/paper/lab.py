"""What an experiment has to work with, and what it hands back."""
import json
import math
import shlex
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from harness.model import Report

# Rate in flop/s, c0 in seconds, c1 in seconds for each word. Starting a message costs as much as 100 operations.
MACHINE = {"topology": "torus", "routing": "wormhole", "rate": 1e7, "c0": 1e-5, "c1": 2e-7}


def simulate(**changes: object) -> str:
    """The flag for the page's machine, with some of its figures changed."""
    return "--simulate " + ",".join(f"{key}={value:g}" if isinstance(value, float) else f"{key}={value}"
                                    for key, value in {**MACHINE, **changes}.items())


class Lab:
    def __init__(self, programs: Path, prefix: list[str]) -> None:
        self.programs = programs
        self.prefix = prefix
        self.scratch = tempfile.TemporaryDirectory(prefix="tram-claims-")

    def run(self, line: str, prefix: list[str] | None = None) -> Report:
        program, *arguments = shlex.split(line)
        done = subprocess.run([*(prefix or []), str(self.programs / program), *arguments], cwd=self.scratch.name,
                              capture_output=True, text=True, stdin=subprocess.DEVNULL)
        if done.returncode != 0:
            raise SystemExit(f"{line}\nended with status {done.returncode}: {done.stderr.strip()}")
        return dict(json.loads(done.stdout))

    def tram(self, arguments: str) -> Report:
        return self.run(f"tram --json {arguments}")

    def timed(self, arguments: str) -> Report:
        """For a run whose real time matters."""
        return self.run(f"tram --json {arguments}", self.prefix)

    def best_seconds(self, arguments: str, runs: int = 3) -> float:
        return min(float(self.timed(arguments)["seconds"]) for _ in range(runs))


@dataclass(frozen=True)
class Finding:
    """One claim, what was measured, and whether that passes the test which the section states."""

    claim: str
    measured: str
    holds: bool


@dataclass(frozen=True)
class Section:
    title: str
    findings: list[Finding]
    parts: list[str]


def exponent(x: list[float], y: list[float]) -> float:
    """The k of y = c x^k, through the first point and the last."""
    return math.log(y[-1] / y[0]) / math.log(x[-1] / x[0])


def command(line: str) -> str:
    return f"```sh\n{line}\n```"

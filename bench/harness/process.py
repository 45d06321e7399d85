"""Runs one program, and watches the memory of all the OS processes that it starts."""
import contextlib
import json
import os
import signal
import subprocess
import tempfile
import time
from pathlib import Path

from .model import Report

PATIENCE_SECONDS = 900


class Failure(Exception):
    """A program that gave no report."""


def family(pid: int) -> list[int]:
    members = [pid]
    with contextlib.suppress(OSError):
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                members += family(int(child))
    return members


def peak_resident_bytes(pid: int) -> int:
    with contextlib.suppress(OSError):
        for line in Path(f"/proc/{pid}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return 1024 * int(line.split()[1])
    return 0


def ticks() -> list[int]:
    """The kernel's counts of processor time. The last is the time that a hypervisor gave to other guests."""
    return [int(word) for word in Path("/proc/stat").read_text().split()[1:9]]


def stolen_share(before: list[int], after: list[int]) -> float:
    return (after[-1] - before[-1]) / max(1, sum(after) - sum(before))


def watch(child: "subprocess.Popen[bytes]") -> list[int]:
    """Waits for the child, and returns the peak memory of each process of its family, the largest last."""
    peaks = {child.pid: 0}
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        ended, status, usage = os.wait4(child.pid, os.WNOHANG)
        if ended:
            child.returncode = os.waitstatus_to_exitcode(status)
            # Sampling can miss a last-moment peak, but the kernel remembers the largest process's.
            *others, largest = sorted(peaks.values())
            return [*others, max(largest, 1024 * usage.ru_maxrss)]
        if time.monotonic() > deadline:
            raise Failure(f"no answer in {PATIENCE_SECONDS} s")
        for pid in family(child.pid):
            peaks[pid] = max(peaks.get(pid, 0), peak_resident_bytes(pid))
        time.sleep(0.05)


def run(command: list[str], environment: dict[str, str], directory: Path) -> Report:
    """The program's JSON report, with `memory`, `node_memory` and `stolen` added."""
    before = ticks()
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        try:
            child = subprocess.Popen(command, cwd=directory, env={**os.environ, **environment}, stdout=out,
                                     stderr=errors, stdin=subprocess.DEVNULL, start_new_session=True)
        except OSError as error:
            raise Failure(str(error)) from error
        try:
            peaks = watch(child)
        finally:
            if child.returncode is None:
                os.killpg(child.pid, signal.SIGTERM)
                child.wait()
        out.seek(0)
        errors.seek(0)
        if child.returncode != 0:
            raise Failure(f"status {child.returncode}: {errors.read().strip()[-500:]}")
        try:
            return {**json.load(out), "memory": sum(peaks), "node_memory": peaks[-1],
                    "stolen": stolen_share(before, ticks())}
        except ValueError as error:
            raise Failure(f"the output is not JSON: {error}") from error

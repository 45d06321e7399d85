#!/usr/bin/env python3
"""scripts/tidy.py BUILD JOBS FILE...: runs clang-tidy, except on files that have passed and not changed since.

A pass is remembered in the user's cache, by a digest of the tool, its settings, the flags and every file included.
$TRAM_TIDY_LAUNCHER, if set, is put before each run.
"""
import functools
import hashlib
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PASSES = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "tram-tidy")


@functools.cache
def contents(path: str) -> bytes:
    return hashlib.sha256(Path(path).read_bytes()).digest()


def digest(tool: bytes, flags: list[str], source: Path) -> str | None:
    rule = subprocess.run(["clang++", *flags, "-w", "-M", source], capture_output=True, text=True)
    if rule.returncode != 0:
        return None
    included = shlex.split(rule.stdout.replace("\\\n", " "))[1:]
    settings = " ".join(flags).replace(str(ROOT), "").encode()
    return hashlib.sha256(b"".join([tool, settings, *map(contents, included)])).hexdigest()


def tidy(tool: bytes, flags: list[str], source: Path) -> bool:
    key = digest(tool, flags, source)
    if key and (PASSES / key).exists():
        return True
    launcher = shlex.split(os.environ.get("TRAM_TIDY_LAUNCHER", ""))
    run = subprocess.run([*launcher, "clang-tidy", "--quiet", str(source), "--", *flags],
                         stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if run.returncode != 0:
        print(run.stdout, file=sys.stderr)
    elif key:
        (PASSES / key).touch()
    return run.returncode == 0


def main(build: str, jobs: str, *files: str) -> int:
    # Each command is `compiler FLAGS -o OBJECT -c SOURCE`.
    commands = json.loads(Path(build, "compile_commands.json").read_text())
    flags = {Path(entry["file"]).resolve(): shlex.split(entry["command"])[1:-4] for entry in commands}
    folders = [*ROOT.glob("*/include"), ROOT / "channels/src", ROOT / "tests"]
    flags_outside_the_build = ["-std=c++20", "-Wall", "-Wextra", "-Wno-missing-field-initializers", "-Werror",
                               *sorted(f"-I{folder}" for folder in folders)]
    tool = subprocess.check_output(["clang-tidy", "--version"]) + contents(str(ROOT / ".clang-tidy"))
    PASSES.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(int(jobs)) as pool:
        passed = list(pool.map(lambda source: tidy(tool, flags.get(source, flags_outside_the_build), source),
                               [Path(file).resolve() for file in files]))
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

"""Times HPL as Debian's hpcc program runs it: hpl.py N RxC BLOCK MPIRUN...

hpcc runs fifteen other benchmarks before HPL, all sized by the N of its input file, and reads that file again when it
comes to HPL. So the file starts with a small N, and gets the real one as soon as the first benchmark has begun.
"""
import json
import re
import subprocess
import sys
import time
from pathlib import Path

INPUT, OUTPUT = Path("hpccinf.txt"), Path("hpccoutf.txt")


def write_input(n: int, grid: str, block: int) -> None:
    rows, cols = grid.split("x")
    # The algorithmic choices are the ones that HPL's tuning guide recommends.
    lines = ["title", "title", "unused", 8, 1, n, 1, block, 0, 1, rows, cols, 16.0,
             1, 2,  # right-looking panels
             1, 4, 1, 2, 1, 1,  # Crout recursion in halves, down to four columns
             1, 1,  # the modified increasing ring
             1, 1,  # a look-ahead of one panel
             2, 64, 0, 0, 1, 8,  # mixed swapping, transposed L and U, equilibration, alignment
             "separator", 0, 0, 0, 0]
    draft = Path("draft")
    draft.write_text("".join(f"{line}\n" for line in lines))
    draft.replace(INPUT)


def main() -> None:
    n, grid, block = int(sys.argv[1]), sys.argv[2], int(sys.argv[3])
    OUTPUT.write_text("")
    write_input(512, grid, 64)
    with subprocess.Popen([*sys.argv[4:], "hpcc"], stdout=sys.stderr) as hpcc:
        while hpcc.poll() is None and "Begin of" not in OUTPUT.read_text():
            time.sleep(0.005)
        write_input(n, grid, block)
    result = re.search(rf"^WR\S+ +{n} +{block} +\d+ +\d+ +\S+ +(\S+)\n-+\n.*PASSED", OUTPUT.read_text(), re.MULTILINE)
    if not result:
        sys.exit(f"hpcc reported no correct HPL run of order {n}")
    # HPL prints its rate with more digits than its time.
    print(json.dumps({"seconds": (2 / 3 * n**3 + 3 / 2 * n**2) / (1e9 * float(result[1]))}))


if __name__ == "__main__":
    main()

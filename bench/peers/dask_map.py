"""dask_map.py COUNT: Dask's map over so many tasks, on two threads.

A task is one call of a built-in function that takes about 2 µs, so that Python's own speed does not count.
"""
import importlib
import json
import sys
import time
import zlib

DATA = bytes(range(256)) * 16


def checksum(task: int) -> int:
    return zlib.adler32(DATA, task)


def main(count: int) -> None:
    bags = importlib.import_module("dask.bag")
    start = time.perf_counter()
    results = bags.from_sequence(range(count), npartitions=2).map(checksum).compute(scheduler="threads", num_workers=2)
    seconds = time.perf_counter() - start
    if results[-1] != checksum(count - 1):
        sys.exit("a result is wrong")
    print(json.dumps({"seconds": seconds}))


if __name__ == "__main__":
    main(int(sys.argv[1]))

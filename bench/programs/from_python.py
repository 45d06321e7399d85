"""from_python.py LIBRARY ROUTINE FILE [CALLS]: times tram, scipy or dask from NumPy arrays to NumPy arrays."""
import importlib
import json
import sys
import time
from typing import Any

import numpy as np


def main(library: str, routine: str, path: str, calls: str = "1") -> None:
    a = np.ascontiguousarray(np.load(path))
    operands = (a, a.sum(axis=1)) if routine == "solve" else (a,)
    module = importlib.import_module("dask.array" if library == "dask" else f"{library}.linalg")

    def call(*arrays: Any) -> object:
        if library != "dask":
            return getattr(module, routine)(*arrays)
        # Its LU takes only equal chunks, and its SVD only one column of them.
        rows = next(len(arrays[0]) // parts for parts in (4, 3, 2, 1) if len(arrays[0]) % parts == 0)
        chunks = rows if routine == "solve" else -1
        found = getattr(module.linalg, routine)(*(module.from_array(array, chunks) for array in arrays))
        return module.compute(found, num_workers=2)

    call(*(array[:8, :8] if array.ndim == 2 else array[:8] for array in operands))
    start = time.perf_counter()
    for _ in range(int(calls)):
        call(*operands)
    seconds = (time.perf_counter() - start) / int(calls)
    print(json.dumps({"seconds": seconds, "total_seconds": seconds, "ns_per_message": 1e9 * seconds}))


if __name__ == "__main__":
    main(*sys.argv[1:])

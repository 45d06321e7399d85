"""cat.py FILE: times `cat FILE > /dev/null`."""
import json
import subprocess
import sys
import time

start = time.perf_counter()
subprocess.run(["cat", "--", sys.argv[1]], stdout=subprocess.DEVNULL, check=True)
print(json.dumps({"seconds": time.perf_counter() - start}))

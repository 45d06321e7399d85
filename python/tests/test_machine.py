"""What a notebook asks of a machine."""
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import threadpoolctl

import tram

A = np.random.default_rng(0).standard_normal((300, 300))


def nodes_of(pid):
    found = subprocess.run(["pgrep", "-P", str(pid), "tram-node"], capture_output=True, text=True)
    return [int(word) for word in found.stdout.split()]


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def test_ctrl_c_leaves_the_machine_usable(machine):
    kept = tram.Matrix(A)
    large = tram.Matrix(np.random.default_rng(1).standard_normal((2500, 2500)))
    # The timer's thread can run only if the call has released the GIL.
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        while True:
            tram.linalg.svd(large)
    np.testing.assert_allclose(tram.linalg.inv(kept) @ kept, np.eye(300), atol=1e-9)


def test_calls_from_many_threads(machine):
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda k: tram.linalg.solve(k * A, A[:, 0])[0], range(1, 13)))
    np.testing.assert_allclose(found, 1 / np.arange(1, 13))


def test_numpy_keeps_its_threads(machine):
    with threadpoolctl.threadpool_limits(2):
        before = threadpoolctl.threadpool_info()
        tram.linalg.eigh(A)
        assert threadpoolctl.threadpool_info() == before


def test_a_forked_child_makes_its_own_machine(machine):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(tram.linalg.det, (2 * np.eye(3),)).get(60) == pytest.approx(8)


@pytest.mark.parametrize("restarts", [0, 1])
def test_a_lost_node(restarts):
    others = nodes_of(os.getpid())
    with tram.Machine(nodes=2, threads=1, restarts=restarts) as machine:
        kept = tram.Matrix(A)
        wanted = tram.linalg.svdvals(kept)
        (node,) = set(nodes_of(os.getpid())) - set(others)
        os.kill(node, signal.SIGKILL)
        if restarts:
            with pytest.warns(RuntimeWarning, match="lost node 1"):
                assert np.array_equal(tram.linalg.svdvals(kept), wanted)
            assert machine.restarts == 1
        for _ in range(0 if restarts else 2):
            with pytest.raises(tram.MachineError, match="lost node 1"):
                tram.linalg.svdvals(kept)
    assert tram.linalg.det(np.eye(2)) == 1


@pytest.mark.parametrize("killed", [False, True])
def test_no_node_outlives_the_interpreter(killed):
    script = "import tram; tram.Machine(nodes=3); a = tram.eye(200); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        child.stdout.readline()
        nodes = nodes_of(child.pid)
        child.kill() if killed else child.communicate(b"\n", 60)
    assert len(nodes) == 2 and child.returncode == (-signal.SIGKILL if killed else 0)
    deadline = time.monotonic() + 20
    while any(map(is_alive, nodes)):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_bad_options():
    for options in ({"nodes": 0}, {"hosts": ["a;b"]}, {"nodes": 2, "hosts": "localhost"}, {"cluster": "absent.toml"}):
        with pytest.raises(ValueError):
            tram.Machine(**options)

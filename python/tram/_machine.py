"""Machines, and which of them a call runs on."""
import atexit
import os
import threading
from collections.abc import Sequence
from pathlib import Path

from . import _core
from ._report import heard

_open: list["Machine"] = []
_starting = threading.RLock()


class Machine:
    """Workers on threads, on local OS processes or on other hosts. From now until it is closed, calls run on it.

    With no argument it has a thread for each core. `hosts` are named as for ssh, each as "[user@]host[:threads]", and
    need no Python. `cluster` is a cluster file. The rest are the tram command's options of those names. Leaving a
    `with` block closes the machine, and so does the end of the interpreter. `workers` and `nodes` are those at launch.
    """

    def __init__(self, *, hosts: str | Sequence[str] | None = None, nodes: int | None = None,
                 threads: int | None = None, cluster: str | os.PathLike[str] | None = None,
                 min_hosts: int | None = None, restarts: int | None = None, node_timeout: float | None = None,
                 launch_timeout: float | None = None, encrypt: bool = True, elastic: bool = False) -> None:
        given = {"hosts": hosts if hosts is None or isinstance(hosts, str) else ",".join(hosts), "nodes": nodes,
                 "threads": threads, "cluster": None if cluster is None else os.fspath(cluster),
                 "min-hosts": min_hosts, "restarts": restarts, "node-timeout": node_timeout,
                 "launch-timeout": launch_timeout}
        words = [f"--{name}={value}" for name, value in given.items() if value is not None]
        words += [] if encrypt else ["--no-encryption"]
        words += ["--elastic"] if elastic else []
        self._session = _core.Session([*map(os.fsencode, words)], os.fsencode(Path(__file__).with_name("tram-node")))
        try:
            workers, count, _ = heard(self._session.size()).indices
        except BaseException:
            # After Ctrl-C a launch may take a while to end.
            threading.Thread(target=self._session.close).start()
            raise
        self.workers: int = workers
        self.nodes: int = count
        _open.append(self)

    @property
    def restarts(self) -> int:
        """How many lost nodes it has gone on without."""
        return heard(self._session.size()).indices[2]

    def close(self) -> None:
        """Ends the nodes, and the matrices on them. Calls then run on the machine that was made before, if any."""
        with _starting:
            if self in _open:
                _open.remove(self)
        self._session.close()

    def __enter__(self) -> "Machine":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<tram.Machine workers={self.workers} nodes={self.nodes}{'' if self in _open else ' closed'}>"


def current_session() -> _core.Session:
    """That of the newest machine that is open, or else of a new one on this host's cores."""
    with _starting:
        return (_open[-1] if _open else Machine())._session


@atexit.register
def _close_all() -> None:
    for machine in _open[::-1]:
        machine.close()


def _forget_all() -> None:
    global _starting
    _starting = threading.RLock()
    _open.clear()


os.register_at_fork(after_in_child=_forget_all)

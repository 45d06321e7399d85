"""The words in which workloads.py is written."""
from dataclasses import dataclass
from typing import Any

Report = dict[str, Any]


@dataclass(frozen=True)
class Side:
    """One program to measure, which prints a JSON report.

    The command runs in an empty directory. In it, {bin} is the build's programs, {peers} is bench/peers, {mpirun}
    starts two ranks, {matrix} is the matrix, and {grid} and {block} are the best that a search finds among `grids` and
    `blocks`. If `search_on` is given, the search runs on that cheaper matrix. With `messages`, the time is also
    given for each of that many. {lan} goes before a command for two test hosts, and {mpirun_lan} starts a rank on each.
    {mpirun_fast} does so at 10 Gbit/s, and {free_lan} gives three hosts. An `exact` figure is the same in every run.
    """

    name: str
    command: str
    matrix: str = ""
    environment: tuple[tuple[str, str], ...] = ()
    grids: tuple[str, ...] = ()
    blocks: tuple[int, ...] = ()
    search_on: str = ""
    messages: float = 0
    exact: bool = False

    @property
    def is_tram(self) -> bool:
        return any(mark in self.command for mark in ("{bin}/tram ", "{bin}/farms ", "{bin}/spawns ",
                                                     "{bin}/../examples/", "from_python.py tram"))


@dataclass(frozen=True)
class Row:
    """One comparison: Tram's `metric` divided by the least of its peers', or by `limit`, should be at most `target`.

    The metric is a field of the report, or `memory` (peak resident bytes, summed over the OS processes), or
    `node_memory` (the largest of them), or `seconds_per_byte` of a file; less is better.
    `work` is a count and its unit, to be shown as a rate.
    """

    name: str
    title: str
    tram: Side
    peers: tuple[Side, ...] = ()
    target: float | None = None
    metric: str = "seconds"
    limit: float | None = None
    work: tuple[float, str] | None = None


@dataclass(frozen=True)
class Section:
    """A table of the page. With a `reference`, a second table compares every side's singular values with its.

    With a `corner`, the rows are titled "line: column", and the table has only their ratios, or with `speedups` the
    inverses. A `mean_target` is for the geometric mean of each column that has targets.
    """

    title: str
    text: str
    rows: list[Row]
    reference: str = ""
    corner: str = ""
    speedups: bool = False
    mean_target: float | None = None


@dataclass(frozen=True)
class Comparison:
    """A row's figures. Each is None where there is nothing to show."""

    ours: float | None
    theirs: float | None
    peer: Side | None
    target: float | None

    @property
    def ratio(self) -> float | None:
        return self.ours / self.theirs if self.ours is not None and self.theirs else None

    @property
    def met(self) -> bool | None:
        return None if self.ratio is None or self.target is None else self.ratio <= self.target


def compare(row: Row, reports: dict[Side, Report]) -> Comparison:
    """Compares with the best peer, and with none if any is unmeasured: that one might have been the best."""
    ours = reports.get(row.tram, {}).get(row.metric)
    if not row.peers or any(row.metric not in reports.get(peer, {}) for peer in row.peers):
        return Comparison(ours, row.limit, None, row.target)
    best = min(row.peers, key=lambda peer: float(reports[peer][row.metric]))
    return Comparison(ours, reports[best][row.metric], best, row.target)

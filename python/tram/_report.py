"""What the library says of each computation."""
import threading
from dataclasses import dataclass

from . import _core
from ._errors import warn


@dataclass(frozen=True)
class Report:
    """The diagnostics of a result, as the tram command gives them."""

    method: str
    block: int
    seconds: float  #: Of the computation, without moving arrays or the check.
    flops: float
    residual: float | None  #: The check's scaled residual.
    rcond: float | None  #: The estimated reciprocal condition number.
    warnings: tuple[str, ...]


_latest = threading.local()


def last_report() -> Report | None:
    """The report of this thread's latest product, factorization or solution."""
    return getattr(_latest, "report", None)


def heard(result: _core.Result, singular_is_fine: bool = False) -> _core.Result:
    """Keeps a result's report, and issues its warnings."""
    for text in result.warnings:
        warn(text, RuntimeWarning)
    if found := result.report:
        _latest.report = Report(found.method, found.block, found.seconds, found.flops, found.residual, found.rcond,
                                tuple(found.warnings))
        for text in found.warnings[1 if singular_is_fine and result.singular else 0:]:
            warn(text)
    return result


def only(result: _core.Result) -> _core.Handle:
    """The same for a result that is one matrix."""
    return heard(result).matrices[0]

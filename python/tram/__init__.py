"""Dense linear algebra on several machines, with the names of scipy.linalg.

    with tram.Machine(hosts=["localhost", "ws1", "ws2"]):
        w, v = tram.linalg.eigh(a)
"""
from . import linalg
from ._errors import MachineError
from ._machine import Machine
from ._matrix import Matrix, eye, load, zeros
from ._report import Report, last_report

__all__ = ["Machine", "MachineError", "Matrix", "Report", "eye", "last_report", "linalg", "load", "zeros"]

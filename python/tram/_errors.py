"""The package's exceptions and warnings."""
import functools
import sys
import warnings

from numpy.linalg import LinAlgError

__all__ = ["LinAlgError", "LinAlgWarning", "MachineError", "MissingFileError", "warn"]


class MachineError(RuntimeError):
    """A machine could not start, has lost a node, or is closed."""


class MissingFileError(FileNotFoundError, ValueError):
    """A file to be read does not exist. Like every other fault in a file, it is a ValueError."""


class LinAlgWarning(RuntimeWarning):
    """A result may be inaccurate. Filters for SciPy's warning of this name catch it too."""


@functools.cache
def _also(other: type) -> type[Warning]:
    return type("LinAlgWarning", (LinAlgWarning, other), {})


def warn(message: str, category: type[Warning] = LinAlgWarning) -> None:
    """Blames the nearest caller outside the package."""
    if category is LinAlgWarning and hasattr(sys.modules.get("scipy.linalg"), "LinAlgWarning"):
        category = _also(sys.modules["scipy.linalg"].LinAlgWarning)
    level = 1
    while sys._getframe(level - 1).f_globals.get("__package__") == __package__ and sys._getframe(level - 1).f_back:
        level += 1
    warnings.warn(message, category, stacklevel=level)

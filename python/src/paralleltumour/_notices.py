"""Passes on what the program says while it works: warnings, notes and progress."""

import inspect
import sys
import time
import warnings

from .errors import TumourWarning


class Notices:
    """For one piece of work. Progress shows only once that has lasted for two seconds."""

    def __init__(self, verbose: bool, noted: set[str] | None = None) -> None:
        self._verbose = verbose
        self._noted = set() if noted is None else noted
        self._due = time.monotonic() + 2
        self._width = 0

    def remark(self, line: str) -> None:
        """A line that begins with "warning: " or "note: ". A note is printed once."""
        self.clear()
        if line.startswith("warning: "):
            warnings.warn(line.removeprefix("warning: "), TumourWarning, stacklevel=_depth())
        elif self._verbose and line not in self._noted:
            self._noted.add(line)
            print(line, file=sys.stderr)

    def progress(self, line: str) -> None:
        """On a terminal or in a notebook each line replaces the last. A log gets one in ten seconds at most."""
        if not self._verbose or time.monotonic() < self._due:
            return
        if sys.stderr.isatty() or "ipykernel" in sys.modules:
            print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)
            self._width = len(line)
        else:
            print(line, file=sys.stderr, flush=True)
            self._due = time.monotonic() + 10

    def clear(self) -> None:
        """Removes the line of progress."""
        if self._width:
            print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)
            self._width = 0


def _depth() -> int:
    """The stack level of the first caller outside this package, so that a warning names the user's own line."""
    depth = 0
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        depth += 1
    return depth

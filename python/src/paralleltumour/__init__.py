"""Runs ParallelTumour and reads its results. The numerics are all in the program, `tumour`, which must be installed.

>>> import paralleltumour as pt
>>> result = pt.run("case.toml", set={"time.end": 60}, ranks=2)
>>> result.at(60)["tumour"]
"""

from ._version import __version__
from .commands import converge, example, fit, optimise, run, sweep
from .errors import InputError, ProgramError, SolverError, StorageError, TumourError, TumourWarning, VersionError
from .results import Convergence, Fit, Optimum, Result, Sweep, open
from .simulation import Simulation
from .snapshot import Snapshot

__all__ = [
    "Convergence",
    "Fit",
    "InputError",
    "Optimum",
    "ProgramError",
    "Result",
    "Simulation",
    "Snapshot",
    "SolverError",
    "StorageError",
    "Sweep",
    "TumourError",
    "TumourWarning",
    "VersionError",
    "__version__",
    "converge",
    "example",
    "fit",
    "open",
    "optimise",
    "run",
    "sweep",
]

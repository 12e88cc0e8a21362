"""A run that stays in memory, for samplers, sensitivity analyses and controllers."""

import builtins
import math
import os
import threading
import weakref
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _toml, errors
from ._channel import Channel
from ._notices import Notices
from ._program import Launcher


class Simulation:
    """A case at time 0, in one lasting process that writes no files. Close it, or use it in a `with` block.

    After an InputError or a SolverError the process goes on. Ctrl-C during a call ends it, and `restart` starts a new
    one. Calls from several threads take turns.

    Args:
        case: A case file, or a dict of its sections, whose paths are then relative to the working folder.
        set: Values that replace the case's, by their dotted keys.
        ranks: The number of MPI ranks. Rank 0 must run on this machine.
        launcher: What starts the ranks, given -n N. By default mpiexec, and nothing for one rank.
        petsc: The words of PETSc's options.
        verbose: Whether to print notes, and the progress of long work.
    """

    def __init__(
        self,
        case: _toml.Case,
        set: _toml.Settings | None = None,
        *,
        ranks: int = 1,
        launcher: Launcher = None,
        petsc: Sequence[str] = (),
        verbose: bool = True,
    ) -> None:
        self._connect = lambda: Channel(ranks, launcher, list(petsc))
        self._channel: Channel | None = None
        self._turn = threading.RLock()
        self._verbose = verbose
        self._noted: builtins.set[str] = builtins.set()
        try:
            self.restart(set, case=case)
        except BaseException:
            self.close()
            raise
        self._settings = _toml.assignments(set)

    @property
    def time(self) -> float:
        """The time that the run has reached."""
        return float(self._ask("state")["time"])

    @property
    def ending(self) -> str | None:
        """Why the run cannot go on, such as a tumour that has vanished or an event that stops it; or None."""
        ending: str | None = self._ask("state")["ending"]
        return ending

    @property
    def diagnostics(self) -> dict[str, float]:
        """The columns of diagnostics.csv, now."""
        return {name: float(value) for name, value in self._ask("diagnose")["columns"].items()}

    @property
    def fields(self) -> list[str]:
        """The names that can be read."""
        return list(self._ask("names")["names"])

    @property
    def points(self) -> NDArray[np.float64]:
        """x, y and z of each vertex. Their order depends on the ranks. An adaptive mesh changes in `advance` alone."""
        return np.asarray(self._ask("points")["array"])

    @property
    def cells(self) -> NDArray[np.int64]:
        """The corners of each cell, as rows of `points`."""
        return np.asarray(self._ask("cells")["array"])

    def advance(self, time: float) -> None:
        """Steps to this time, which may lie beyond time.end. See `ending` for a run that ends before it."""
        if not math.isfinite(time):
            raise errors.InputError(f"expected a finite time to advance to, found {time}.")
        self._ask("advance", time=float(time))

    def restart(self, set: _toml.Settings | None = None, *, case: _toml.Case | None = None) -> None:
        """Goes back to time 0, in the same process. A mesh that does not adapt is kept, unless its keys change.

        Args:
            set: Values for this start alone, over those that the simulation was made with.
            case: Another case from now on, with a new mesh and without the earlier `set`.
        """
        with self._turn:
            if case is not None:
                self._case = _describe(case)
                self._settings = []
            settings = self._settings + _toml.assignments(set)
            if self._channel is None:
                self._channel = self._connect()
                self._finalizer = weakref.finalize(self, self._channel.close)
            self._ask("start", **self._case, set=settings, is_new=case is not None)

    def close(self) -> None:
        """Ends the process, and returns once no rank is left."""
        self._end(patience=2)

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        """A copy of a field, in the order of `points`, or of `cells` if it lives on those. A vector has 3 columns."""
        values: NDArray[np.float64] = self._ask("read", name=str(name))["array"]
        return values[:, 0] if values.shape[1] == 1 else values

    def __setitem__(self, name: str, values: ArrayLike) -> None:
        """Replaces a field by one value for each point. If that is refused, the run is as it was."""
        try:
            array = np.asarray(values).astype(np.float64, order="C", casting="same_kind")
        except (TypeError, ValueError) as fault:
            raise errors.InputError(f"cannot write {name}: expected real numbers. {fault}") from None
        if array.ndim != 1:
            raise errors.InputError(f"cannot write {name}: expected a value for each point, found shape {array.shape}.")
        if isinstance(values, np.ma.MaskedArray):
            array[values.mask] = np.nan
        self._ask("write", array.data, name=str(name), length=len(array))

    def __contains__(self, name: object) -> bool:
        return name in self.fields

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _end(self, patience: float) -> None:
        channel, self._channel = self._channel, None
        if channel is not None:
            self._finalizer.detach()
            channel.close(patience)

    def _ask(self, verb: str, data: bytes | memoryview = b"", **arguments: Any) -> dict[str, Any]:
        """Sends a request and returns its answer. The data follow once the program is ready for them."""
        notices = Notices(self._verbose, self._noted)
        remarks = []
        with self._turn:
            if self._channel is None:
                raise errors.ProgramError("the simulation's process has ended. restart() starts a new one.")
            if not self._channel.is_ours:
                raise errors.ProgramError("this simulation belongs to another process. Make one in each worker.")
            try:
                self._channel.send({"do": verb, **arguments})
                while {"notice", "progress", "ready"} & (message := self._channel.receive()).keys():
                    if "notice" in message:
                        remarks.append(message["notice"])
                    elif "progress" in message:
                        notices.progress(message["progress"])
                    else:
                        self._channel.send_bytes(data)
            except BaseException:
                # Half of an exchange cannot be taken back.
                self._end(patience=0)
                raise
            finally:
                notices.clear()

        # A warning may be set to raise, so it waits until the exchange is whole.
        for remark in remarks:
            notices.remark(remark)
        if "error" in message:
            raise errors.from_exit_code(message["code"], message["error"])
        return message


def _describe(case: _toml.Case) -> dict[str, Any]:
    if isinstance(case, Mapping):
        return {"path": os.path.abspath("case"), "text": _toml.document(case)}
    return {"path": os.path.abspath(os.path.expanduser(case)), "text": None}

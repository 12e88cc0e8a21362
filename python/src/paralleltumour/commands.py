"""The program's commands. Each waits for its work to end, and returns the folder that it wrote.

A further keyword is an option of the command: `output="here"` is --output here, `resume=True` is --resume, and
`wall_time="2h"` is --wall-time 2h. `petsc` takes the words of PETSc's options, and `verbose=False` prints nothing.
"""

import contextlib
import os
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from . import _program, _toml
from ._toml import Case, Settings
from .errors import InputError
from .results import Convergence, Fit, Optimum, Result, Sweep


def run(case: Case, set: Settings | None = None, *, ranks: int = 1, **options: Any) -> Result:
    """Runs a case.

    Args:
        case: A case file, or a dict of its sections, whose paths are then relative to the working folder.
        set: Values that replace the case's, by their dotted keys.
        ranks: The number of MPI ranks.
        options: Those of `tumour run`, and `launcher`, which starts the ranks when given -n N.
    """
    return Result(_job("run", case, set, ranks, **options))


def fit(case: Case, set: Settings | None = None, *, ranks: int = 1, **options: Any) -> Fit:
    """Fits a case to the measurements that its [fit] names, and forecasts. The arguments are those of `run`."""
    return Fit(_job("fit", case, set, ranks, **options))


def optimise(case: Case, set: Settings | None = None, *, ranks: int = 1, **options: Any) -> Optimum:
    """Finds the best values for the case's [optimise]. The arguments are those of `run`."""
    return Optimum(_job("optimise", case, set, ranks, **options))


def converge(case: Case, set: Settings | None = None, *, ranks: int = 1, **options: Any) -> Convergence:
    """Estimates a case's errors in time and space. The options are those of `tumour converge`, such as `to=0.01`."""
    return Convergence(_study("converge", case, set, ranks=ranks, **options))


def sweep(
    case: Case, vary: Mapping[str, Iterable[Any]], set: Settings | None = None, *, ranks: int = 1, **options: Any
) -> Sweep:
    """Runs a case for every combination of the values in `vary`. The options are those of `tumour sweep`."""
    for key, values in vary.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"vary: expected a list of values for {key}, found {values!r}.")
    lists = [f"{key}={','.join(map(_toml.value, values))}" for key, values in vary.items()]
    return Sweep(_study("sweep", case, set, ranks=ranks, vary=lists, **options))


def example(name: str, folder: str | os.PathLike[str] = ".") -> Path:
    """Writes a built-in case and the files that it needs into a folder, and returns its path. It replaces no file."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    command = [_program.find(), "example", name]
    done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
    if done.returncode:
        raise _program.failure(done.returncode, done.stderr.decode(errors="replace").splitlines())
    path = Path(folder, Path(name).stem + ".toml")
    if path.exists() and path.read_bytes() != done.stdout:
        raise InputError(f"{path} is there already, with other content. Move it, or choose another folder.")
    path.write_bytes(done.stdout)
    return path


def _job(
    command: str,
    case: Case,
    settings: Settings | None,
    ranks: int,
    launcher: _program.Launcher = None,
    verbose: bool = True,
    **options: Any,
) -> str:
    """A command that runs on the ranks itself. Returns its folder."""
    with _as_file(case) as path, tempfile.TemporaryDirectory(prefix="tumour-") as scratch:
        named = Path(scratch, "folder")
        _program.call(_arguments(command, path, settings, folder_file=named, **options), ranks, launcher, verbose)
        return named.read_text(encoding="utf-8")


def _study(
    command: str,
    case: Case,
    settings: Settings | None,
    launcher: _program.Launcher = None,
    verbose: bool = True,
    output: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Path:
    """A command that starts runs of its own. Returns its folder."""
    with _as_file(case, is_kept=bool(options.get("slurm"))) as path:
        folder = Path(output or Path("results", f"{path.stem}-{command}"))
        launch = " ".join(_program.words(launcher))
        _program.call(_arguments(command, path, settings, output=folder, launcher=launch, **options), verbose=verbose)
        return folder


def _arguments(
    command: str, case: Path, settings: Settings | None, petsc: Sequence[str] = (), **options: Any
) -> list[str]:
    words = [command, str(case)]
    options["set"] = _toml.assignments(settings)
    for name, given in options.items():
        flag = "--" + name.replace("_", "-")
        if name == "columns" and isinstance(given, (list, tuple)):
            given = ",".join(given)
        for value in given if isinstance(given, (list, tuple)) else [given]:
            if value is True:
                words.append(flag)
            elif value is not None and value is not False:
                words.append(f"{flag}={os.path.expanduser(str(value))}")
    return [*words, "--", *petsc]


@contextlib.contextmanager
def _as_file(case: Case, is_kept: bool = False) -> Iterator[Path]:
    """A dict is written into the working folder, since a case's paths are relative to its file."""
    if not isinstance(case, Mapping):
        yield Path(os.path.abspath(os.path.expanduser(case)))
        return
    text = _toml.document(case)
    with tempfile.NamedTemporaryFile(prefix="case-", suffix=".toml", dir=os.getcwd(), delete=not is_kept) as file:
        file.write(text.encode())
        file.flush()
        yield Path(file.name)

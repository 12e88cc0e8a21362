"""Finds the program, and starts it. No argument ever passes through a shell."""

import collections
import functools
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import IO

from . import errors
from ._notices import Notices
from ._version import __version__

Launcher = str | Sequence[str] | None

# The exit code of work that has stopped early, ready to resume.
STOPPED = 75
# Where Python is itself a rank, the program must not take itself for a part of that job.
OF_MPI_JOB = re.compile(r"PMIX?_|HYDI_|OMPI_(?!MCA_|ALLOW_)|OMPI_MCA_(ess|pmix|initial_wdir|orte_(?!execute_quiet))")


def find() -> str:
    """The path of a program of this package's release."""
    named = os.environ.get("PARALLELTUMOUR")
    # scripts/setup puts the package into PREFIX/lib/pythonX.Y/site-packages, and the program into PREFIX/bin.
    beside = [str(prefix / "bin") for prefix in Path(__file__).parents[4:5]]
    path = shutil.which(named) if named else shutil.which("tumour", path=os.pathsep.join(os.get_exec_path() + beside))
    if path is None:
        found = f"PARALLELTUMOUR is {named}, which is no program" if named else "tumour is not on the PATH"
        raise errors.ProgramError(f"{found}. Install it with scripts/setup, and set PARALLELTUMOUR to its path.")
    path = os.path.abspath(path)
    _check_version(path, os.stat(path).st_mtime_ns)
    return path


def mismatch(path: str, found: str) -> errors.VersionError:
    """The error for a program that this package cannot drive."""
    return errors.VersionError(
        f"this package is paralleltumour {__version__}, but {path} is {found}. "
        "Install both from one release, or set PARALLELTUMOUR to the right program."
    )


def start(arguments: Sequence[str], ranks: int, launcher: Launcher, output: int | IO[bytes]) -> subprocess.Popen[bytes]:
    """Starts the program under a guard, which `stop` ends. All that it prints goes to `output`."""
    command = [*_launch(ranks, launcher), find(), *arguments]
    return subprocess.Popen(
        [sys.executable, "-I", "-S", Path(__file__).with_name("_guard.py"), str(os.getpid()), *command],
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=subprocess.STDOUT,
        env=_environment(),
        # Ctrl-C at a terminal is then for Python alone, which decides what it ends.
        start_new_session=True,
    )


def stop(process: subprocess.Popen[bytes]) -> None:
    """Returns once no rank is left."""
    process.terminate()
    process.wait()


def call(arguments: Sequence[str], ranks: int = 1, launcher: Launcher = None, verbose: bool = True) -> None:
    """Runs a command to its end. Work that stops early, ready to resume, gives a warning."""
    notices = Notices(verbose)
    said: collections.deque[str] = collections.deque(maxlen=200)
    with start(arguments, ranks, launcher, subprocess.PIPE) as process:
        try:
            for raw in process.stdout or ():
                line = raw.decode(errors="replace").rstrip()
                if line.startswith(("warning: ", "note: ")):
                    notices.remark(line)
                else:
                    said.append(line)
                    notices.progress(line)
            code = process.wait()
        finally:
            stop(process)
            notices.clear()
    if code == STOPPED:
        notices.remark(f"warning: {said[-1] if said else 'the work has stopped early.'}")
    elif code:
        raise failure(code, said)


def failure(code: int, output: Iterable[str]) -> errors.TumourError:
    """The error for a program that has ended with this exit code and these last lines."""
    lines = list(output)
    messages = [line.removeprefix("error: ") for line in lines if line.startswith("error: ")]
    if messages and code in (2, 3, 4):
        return errors.from_exit_code(code, "\n".join(messages))
    how = f"was ended by signal {code - 128}" if 128 < code < 160 else f"has ended with exit code {code}"
    return errors.ProgramError("\n".join([f"tumour {how}.", *lines[-30:]]))


def words(launcher: Launcher) -> list[str]:
    """The launcher's command, which takes -n N."""
    return shlex.split(launcher) if isinstance(launcher, str) else list(launcher or ["mpiexec"])


def _launch(ranks: int, launcher: Launcher) -> list[str]:
    if not hasattr(ranks, "__index__") or ranks < 1:
        raise errors.InputError(f"ranks: expected a whole number above 0, found {ranks!r}.")
    if ranks == 1 and launcher is None:
        return []
    name, *options = words(launcher) or [""]
    if (path := shutil.which(name)) is None:
        raise errors.ProgramError(f"the launcher {name} is not on the PATH. Load its module, or give launcher=.")
    return [path, *options, "-n", str(ranks)]


def _environment() -> dict[str, str]:
    is_rank = "PMIX_RANK" in os.environ or "PMI_RANK" in os.environ
    return {
        # Open MPI would refuse more ranks than cores, and would bind every simulation of a pool to the same cores.
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
        "OMPI_MCA_hwloc_base_binding_policy": "none",
        "PRTE_MCA_hwloc_default_binding_policy": "none",
        **{name: value for name, value in os.environ.items() if not (is_rank and OF_MPI_JOB.match(name))},
    }


@functools.cache
def _check_version(path: str, modified: int) -> None:
    """The time of the file is a part of the cache's key, so that a new installation is checked anew."""
    done = subprocess.run([path, "--version"], stdin=subprocess.DEVNULL, capture_output=True, text=True)
    version = re.match(r"ParallelTumour (\d+\.\d+)\.\d+", done.stdout)
    if version is None:
        raise errors.ProgramError(f"{path} --version does not answer as ParallelTumour.\n{done.stdout}{done.stderr}")
    if version[1] != __version__.rpartition(".")[0]:
        raise mismatch(path, version[0])

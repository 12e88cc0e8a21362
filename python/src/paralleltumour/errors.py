"""What can go wrong. Each error carries the program's own message."""


class TumourError(Exception):
    """The base of this package's errors."""


class InputError(TumourError, ValueError):
    """The case, a file that it names, or an argument is wrong."""


class SolverError(TumourError):
    """A step could not be computed."""


class StorageError(TumourError, OSError):
    """A file could not be written."""


class ProgramError(TumourError):
    """The program was not found, did not start, or has died."""


class VersionError(ProgramError):
    """The program is of another release than this package."""


class TumourWarning(UserWarning):
    """The program warns that results may be poor."""


def from_exit_code(code: int, message: str) -> TumourError:
    """The error that one of the program's exit codes stands for."""
    kinds: dict[int, type[TumourError]] = {2: InputError, 3: SolverError, 4: StorageError}
    return kinds.get(code, ProgramError)(message)

"""Runs a command, and leaves none of its processes behind: python _guard.py PARENT COMMAND...

This is a process of its own, because a Python that is killed can tidy nothing. It ends the command on SIGTERM, or when
the process PARENT has gone. Otherwise it exits with the command's code.
"""

import contextlib
import ctypes
import os
import signal
import sys
import time

PR_SET_CHILD_SUBREAPER = 36
# A run writes a checkpoint on SIGTERM. After this many seconds it is killed.
GRACE = 2.5
WATCHED = {signal.SIGCHLD, signal.SIGTERM, signal.SIGHUP, signal.SIGINT}


def children() -> list[int]:
    """The processes whose parent is this one."""
    found = []
    for name in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError, IndexError), open(f"/proc/{name}/stat", "rb") as status:
            if int(status.read().rpartition(b")")[2].split()[1]) == os.getpid():
                found.append(int(name))
    return found


def reap(codes: dict[int, int]) -> bool:
    """Notes the exit codes of the children that have ended, as a shell gives them. Returns whether any is left."""
    try:
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            code = os.waitstatus_to_exitcode(ended[1])
            codes[ended[0]] = code if code >= 0 else 128 - code
    except ChildProcessError:
        return False
    return True


def end_children(codes: dict[int, int]) -> None:
    """Asks each child once, and then kills it. The children of one that ends become this process's own."""
    deadline = time.monotonic() + GRACE
    asked = set()
    while reap(codes):
        for child in children():
            if time.monotonic() > deadline:
                os.kill(child, signal.SIGKILL)
            elif child not in asked:
                os.kill(child, signal.SIGTERM)
                asked.add(child)
        signal.sigtimedwait({signal.SIGCHLD}, 0.1)


def main(parent: int, command: list[str]) -> int:
    """Returns the command's exit code."""
    # Launchers put ranks into groups and sessions of their own, so a signal to one group would miss them.
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_BLOCK, WATCHED)
    child = os.posix_spawn(command[0], command, os.environ, setsigmask=[], setsigdef=[signal.SIGPIPE])
    codes: dict[int, int] = {}
    while reap(codes) and child not in codes and os.getppid() == parent:
        if (received := signal.sigtimedwait(WATCHED, 0.25)) and received.si_signo != signal.SIGCHLD:
            break
    end_children(codes)
    return codes[child]


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), sys.argv[2:]))

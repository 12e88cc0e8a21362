"""What the checks of checkpoints and clusters share: a small case, its unbroken result, and hosts to run it on."""
import contextlib
import functools
import math
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

from harness import ROOT, Results, run

CASE = ROOT / "tests/fixtures/restart.toml"
COLUMNS = ["time", "step", "cells", "volume", "surface", "centroid_x", "centroid_y", "mass", "nutrient", "energy"]


@functools.cache
def unbroken():
    return run(CASE, ranks=1)


def distance(folder):
    """The largest relative difference from the unbroken run; infinite if a row or a snapshot is lost or doubled, or a value is NaN."""
    results = Results(folder)
    listed = [float(element.get("Value")) for element in ElementTree.parse(Path(folder, "solution.xdmf")).iter("Time")]
    files = sorted(path.name for path in Path(folder, "fields").iterdir())
    if results["time"] != unbroken()["time"] or listed != [i / 10 for i in range(9)] or files != [f"{i:06}.h5" for i in range(9)]:
        return math.inf
    differences = [abs(found - right) / (abs(right) or 1) for column in COLUMNS for found, right in zip(results[column], unbroken()[column])]
    return math.inf if any(map(math.isnan, differences)) else max(differences)


@functools.cache
def install(group):
    subprocess.run([ROOT / "scripts/setup", "--with", group], check=True)


def paraview_reads(paths):
    install("test")
    return subprocess.run(["pvpython", ROOT / "tests/fixtures/read_series.py", *paths], capture_output=True).returncode == 0


def wait_until(condition, seconds=300, pause=0.002):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"still waiting after {seconds} s")
        time.sleep(pause)


def children(pid):
    return [int(word) for word in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


class Host:
    """Namespaces for network, mounts, name and processes. Only root can make them."""

    def __init__(self, pid):
        self.pid = pid
        self.prefix = ["nsenter", f"--target={pid}", "--net", "--mount", "--uts", "--pid"]

    def __call__(self, *command, check=True, folder="/", **options):
        done = subprocess.run([*self.prefix, "env", f"--chdir={folder}", *map(str, command)],
                              stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600, **options)
        if check and done.returncode:
            raise RuntimeError(f"{command} ended with code {done.returncode}:\n{done.stdout}{done.stderr}")
        return done


@contextlib.contextmanager
def host(name="localhost"):
    """A host that can reach only itself. All that runs on it ends with it."""
    install("slurm")

    # A shell as the first process, since it reaps the orphans of daemons.
    holder = subprocess.Popen(["unshare", "--net", "--mount", "--uts", "--pid", "--mount-proc", "--kill-child",
                               "sh", "-c", 'hostname "$0" && ip link set lo up && echo up && read -r _', name],
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    try:
        if not holder.stdout.readline():
            raise PermissionError("this check makes namespaces, and must run as root")
        yield Host(children(holder.pid)[0])
    finally:
        holder.communicate(b"\n")

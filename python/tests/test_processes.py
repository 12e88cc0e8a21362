"""No rank outlives its Python, and no Python waits for a dead rank."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
import uuid
from pathlib import Path

import pytest
from cases import ENDLESS, ROD
from conftest import ROOT

import paralleltumour as pt


class Family:
    """The processes that a test has started, which inherit a mark in their environment."""

    def __init__(self):
        self.mark = uuid.uuid4().hex

    def members(self, name=None):
        found = []
        for folder in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):
                if self.mark.encode() in (folder / "environ").read_bytes():
                    if name in (None, (folder / "comm").read_text().strip()):
                        found.append(int(folder.name))
        return found

    def ends_within(self, seconds):
        return waits_for(lambda: not self.members(), seconds)


def waits_for(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


@pytest.fixture
def family(monkeypatch):
    family = Family()
    monkeypatch.setenv("TUMOUR_TEST_FAMILY", family.mark)
    yield family
    for process in family.members():
        with contextlib.suppress(ProcessLookupError):
            os.kill(process, signal.SIGKILL)


def python(script):
    """It says that it is under way by making the file `ready`."""
    start = f"import paralleltumour as pt, signal, time\ncase = {str(ENDLESS)!r}\n"
    start += "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    environment = os.environ | {"PYTHONPATH": str(ROOT / "python/src")}
    process = subprocess.Popen([sys.executable, "-c", start + script], env=environment, stderr=subprocess.DEVNULL)
    assert waits_for(lambda: Path("ready").exists(), 120)
    return process


STEPPING = "simulation = pt.Simulation(case, ranks=2); open('ready', 'w'); simulation.advance(1e6)"
RUNNING = "pt.run(case, ranks=2, output='ready')"


@pytest.mark.parametrize("script", [STEPPING, RUNNING], ids=["simulation", "run"])
def test_no_rank_outlives_a_killed_python(family, script):
    with python(script) as process:
        assert len(family.members("tumour")) == 2
        process.kill()
        assert family.ends_within(5)


@pytest.mark.parametrize("script", [STEPPING, RUNNING], ids=["simulation", "run"])
def test_ctrl_c_ends_the_ranks_while_python_lives_on(family, script):
    with python(f"try:\n    {script}\nexcept KeyboardInterrupt:\n    time.sleep(600)") as process:
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        has_ended = waits_for(lambda: family.members() == [process.pid], 5)
        process.kill()
        assert has_ended


def test_no_rank_outlives_an_exception(family):
    with python("simulation = pt.Simulation(case, ranks=2); open('ready', 'w'); 1/0") as process:
        assert family.ends_within(5)
        assert process.wait() == 1


def test_a_dead_rank_raises_and_a_restart_makes_new_ones(family):
    with pt.Simulation(ENDLESS, ranks=2) as simulation:
        threading.Timer(0.2, os.kill, [max(family.members("tumour")), signal.SIGKILL]).start()
        with pytest.raises(pt.ProgramError, match="signal 9"):
            simulation.advance(1e6)
        assert not family.members()
        simulation.restart()
        assert simulation.time == 0


def test_idle_ranks_leave_the_cores_alone(family):
    def ticks():
        fields = [Path(f"/proc/{rank}/stat").read_text().split() for rank in family.members("tumour")]
        return sum(int(one[13]) + int(one[14]) for one in fields)

    with pt.Simulation(ROD, ranks=2):
        before = ticks()
        time.sleep(0.5)
        assert (ticks() - before) / os.sysconf("SC_CLK_TCK") < 0.1


def test_another_release_is_named(monkeypatch):
    other = Path("tumour").absolute()
    other.write_text("#!/bin/sh\necho ParallelTumour 0.1.0+0123abcd\n")
    other.chmod(0o755)
    monkeypatch.setenv("PARALLELTUMOUR", str(other))
    with pytest.raises(pt.VersionError, match=f"paralleltumour {pt.__version__}, but .* is ParallelTumour 0.1.0"):
        pt.Simulation(ROD)


def test_a_launcher_that_fails_is_quoted():
    with pytest.raises(pt.ProgramError, match="no-such-option"):
        pt.Simulation(ROD, ranks=2, launcher="mpiexec --no-such-option")

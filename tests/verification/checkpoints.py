"""Runs that are stopped, killed or starved of disk, and runs that go on for long."""
import os
import random
import shutil
import signal
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from harness import PROGRAM, ROOT, Results, call, expect, launch, run, table
from restarting import CASE, children, distance, host, install, paraview_reads, wait_until

KILLS = int(os.environ.get("KILLS", 50))


def start(ranks, folder, *more):
    return subprocess.Popen(["mpiexec", "-n", str(ranks), PROGRAM, "run", CASE, "--output", folder, "--resume", *more],
                            stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def check_resume_on_other_ranks():
    """Stopped by a signal on 2 ranks and on 3, and finished on 1. The mesh and the steps both adapt."""
    with tempfile.TemporaryDirectory() as folder:
        for ranks, snapshot in (2, "000002.h5"), (3, "000005.h5"):
            job = start(ranks, folder)
            wait_until(Path(folder, "fields", snapshot).exists)
            job.send_signal(signal.SIGUSR1)
            expect(job.wait() == 75, f"on {ranks} ranks it stops with exit code 75, at t = {Results(folder).summary['time']:.4g}")
        launch(1, PROGRAM, "run", CASE, "--output", folder, "--resume")
        expect(distance(folder) < 1e-7, f"every row is within {distance(folder):.1e} of the unbroken run")


def check_fifty_kills():
    """kill -9 of one rank or of all, at seeded moments. Half of them wait for a file that is being written. KILLS=N sets how many."""
    chance, kills, unfinished, distances = random.Random(4), 0, 0, []
    with tempfile.TemporaryDirectory() as scratch:
        while kills < KILLS:
            folder = Path(scratch, f"run-{kills}")
            job = start(2, folder, "--set", "checkpoint.every=0.1s")
            wait_until((folder / "fields" / f"{chance.randrange(7):06}.h5").exists)
            wait_until((folder / "solution.xdmf").exists)
            ranks, aim, delay = children(job.pid), chance.choice([None, None, "checkpoints", "fields"]), chance.uniform(0, 0.03)
            victims = chance.choice([ranks[:1], ranks[1:], ranks, [*ranks, job.pid]])
            time.sleep(delay)
            wait_until(lambda: not aim or any(folder.glob(f"{aim}/*.part")) or job.poll() is not None, pause=0.0002)
            if job.poll() is not None:
                shutil.rmtree(folder)
                continue
            for victim in victims:
                os.kill(victim, signal.SIGKILL)
            job.wait()
            unfinished += any(folder.glob("*/*.part"))
            shutil.copytree(folder, Path(scratch, f"killed-{kills}"))
            launch(1, PROGRAM, "run", CASE, "--output", folder, "--resume")
            distances.append(distance(folder))
            kills += 1
        expect(unfinished >= KILLS / 5, f"{unfinished} of the {kills} kills left a snapshot or a checkpoint half written")
        expect(paraview_reads(Path(scratch).glob("killed-*/solution.xdmf")), "ParaView reads every snapshot of every folder as the kill left it")
        expect(paraview_reads(Path(scratch).glob("run-*/solution.xdmf")), "and of every folder once resumed")
    expect(max(distances) < 1e-7, f"every resumed run is within {max(distances):.1e} of the unbroken one")


def check_full_disk():
    """A real disk that fills up at one file or another, and one that is read-only."""
    with tempfile.TemporaryDirectory() as scratch, host() as machine:
        for ranks, kilobytes, every in (1, 8, "1h"), (3, 64, "1h"), (2, 120, "1h"), (3, 240, "0.1s"), (2, 360, "0.1s"):
            disk, copy = Path(scratch, f"disk-{kilobytes}"), Path(scratch, f"copy-{kilobytes}")
            disk.mkdir()
            machine("mount", "-t", "tmpfs", "-o", f"size={kilobytes}k", "none", disk)
            done = machine("mpiexec", "-n", ranks, PROGRAM, "run", CASE, "--output", disk / "out", "--set", f"checkpoint.every={every}", check=False)
            expect(done.returncode == 4 and done.stderr.count("error: ") == 1, f"{kilobytes} kB, {ranks} ranks: {done.stderr.strip()}")
            machine("cp", "-r", disk, copy)
            readable = paraview_reads(copy.glob("out/solution.xdmf"))
            launch(1, PROGRAM, "run", CASE, "--output", copy / "out", "--resume")
            expect(readable and distance(copy / "out") < 1e-5, "  what it left opens, and resumes to the unbroken result")
        machine("mount", "-o", "remount,ro", disk)
        done = machine("mpiexec", "-n", 2, PROGRAM, "run", CASE, "--output", disk / "out", "--resume", check=False)
        expect(done.returncode == 4, f"read-only: {done.stderr.strip()}")


def check_read_errors():
    """strace makes the system's calls on the newest checkpoint, or on its folder, fail with EIO."""
    install("slurm")
    for function, name, when, passes in [("pread64", "000108.h5", "2", True), ("pread64", "000108.h5", "1+", False),
                                     ("pread64", "000108.h5", "12+", False), ("openat", "", "1+", False)]:
        with tempfile.TemporaryDirectory() as scratch:
            folder = shutil.copytree(ROOT / "tests/fixtures/checkpoint-v1", Path(scratch, "out"))
            before = {path: path.read_bytes() for path in folder.rglob("*.*")}
            done = subprocess.run(["strace", "--seccomp-bpf", "--follow-forks", "--output=/dev/null", f"--trace={function}",
                                   f"--inject={function}:error=EIO:when={when}", f"--trace-path={folder / 'checkpoints' / name}",
                                   PROGRAM, "run", CASE, "--output", folder, "--resume", "--set", "time.end=0.2"],
                                  stdin=subprocess.DEVNULL, capture_output=True, text=True)
            if passes:
                expect("Resuming at t = 0.2 " in done.stdout and "damaged" not in done.stderr, "one failed read is tried again")
            else:
                expect(done.returncode == 4 and "Input/output error" in done.stderr
                       and before == {path: path.read_bytes() for path in folder.rglob("*.*")},
                       f"{function} fails from call {when[:-1]} on, and nothing changes: {done.stderr.strip()}")


def check_table_beyond_32_bits():
    """Three ranks fill a table of 2.2 billion rows, which takes 2.2 GB of disk."""
    with tempfile.TemporaryDirectory() as scratch:
        found = call(3, "LargeTable.WriteAndRead", f"{scratch}/table.h5", [1_100_000_000, 1_100_000_000, 1000])
    expect(found == {"rows": 2_200_001_000, "wrong": 0}, f"every row comes back: {found}")


def check_flat_memory():
    """A front that a swinging nutrient drives to and fro, with adaptive mesh and steps, snapshots and checkpoints."""
    with tempfile.TemporaryDirectory() as folder:
        job = subprocess.Popen([PROGRAM, "run", ROOT / "tests/fixtures/endless.toml", "--output", folder], stdout=subprocess.DEVNULL)
        rows, samples = Path(folder, "diagnostics.csv"), []
        wait_until(Path(folder, "solution.xdmf").exists)
        while job.poll() is None and (step := int(rows.read_text().splitlines()[-1].split(",")[0])) < 35000:
            samples.append((step, int(Path(f"/proc/{job.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6))
            time.sleep(0.1)
        job.send_signal(signal.SIGUSR1)
        expect(job.wait() == 75, "the run lasts until it is stopped")
        summary = Results(folder).summary
    spans = [(first, statistics.median(size for step, size in samples if first <= step < first + 5000)) for first in range(0, 35000, 5000)]
    table(["Steps", "Resident MB, median"], [(f"{first:,} to {first + 5000:,}", size) for first, size in spans])
    adaptations = summary["load_balance"]["adaptations"]
    expect(adaptations > 200, f"the mesh changed {adaptations} times")
    # In the first 10,000 steps the runtime's heap grows to its working size.
    expect(spans[-1][1] < 1.01 * spans[2][1], f"over the last 20,000 steps, memory grows by a factor of {spans[-1][1] / spans[2][1]:.4f}")


def check_tolerance():
    """The error at the end falls with the root of time.tolerance, as it must for a scheme of first order."""
    for case, tolerances, allowed in [("tests/acceptance/cahn-hilliard-1d.toml", [1e-3, 1e-4, 1e-5, 1e-7], 3e-4),
                                      ("tests/fixtures/circle.toml", [1e-2, 1e-3, 1e-4, 1e-6], 3e-3)]:
        runs = [run(case, {"time.tolerance": tolerance}, ranks=1) for tolerance in tolerances]
        errors = [abs(results["volume"][-1] / runs[-1]["volume"][-1] - 1) for results in runs[:-1]]
        table([Path(case).stem, "Steps", "Rejected", f"Error of volume, against {tolerances[-1]}"],
              [(tolerance, results.summary["steps"], results.summary["iterations"]["rejected_steps"], error)
               for tolerance, results, error in zip(tolerances, runs, errors)])
        expect(errors[0] / errors[2] > 10, f"a hundredth of the tolerance gives 1/{errors[0] / errors[2]:.1f} of the error")
        expect(errors[2] < allowed, f"which is then below {allowed}")

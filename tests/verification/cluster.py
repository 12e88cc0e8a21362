"""The job scripts on a real SLURM, and a run across two hosts. Both need root, to make their own namespaces."""
import contextlib
import csv
import json
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from harness import PROGRAM, ROOT, Results, expect
from restarting import CASE, distance, host, wait_until

LAUNCHERS = ["mpiexec", "srun --mpi=pmix"]
SHORT = ["--set", "time.end=0.01"]


class Slurm:
    def __init__(self, machine, folder):
        self.machine, self.folder = machine, folder

    def __call__(self, *command, launcher="mpiexec", check=True):
        # Nothing of a SLURM that this machine may belong to must reach the one under test.
        ours = {name: value for name, value in os.environ.items() if not name.startswith(("SLURM", "SBATCH", "SRUN"))}
        ours.update(SLURM_CONF=str(self.folder / "slurm/slurm.conf"), TUMOUR=str(PROGRAM), LAUNCHER=launcher)
        return self.machine(*command, folder=self.folder, env=ours, check=check)

    def submit(self, options, script, *arguments, launcher="mpiexec"):
        return self("sbatch", "--parsable", *options.split(), ROOT / "jobs/slurm" / script, *arguments, launcher=launcher).stdout.strip()

    def drain(self):
        wait_until(lambda: not self("squeue", "--noheader").stdout, seconds=900, pause=1)

    def outcome(self, job):
        """The state, the exit code and the number of restarts, once the queue is empty."""
        self.drain()
        fields = dict(re.findall(r"(\w+)=(\S*)", self("scontrol", "show", "job", job).stdout))
        return fields["JobState"], fields["ExitCode"], int(fields["Restarts"])

    def column(self, table, name):
        with open(self.folder / table, newline="") as file:
            return [row[name] for row in csv.DictReader(file)]


@contextlib.contextmanager
def slurm():
    with tempfile.TemporaryDirectory() as folder, host() as machine:
        cluster = Slurm(machine, Path(folder))
        cluster(ROOT / "tests/verification/start-slurm.sh", cluster.folder / "slurm")
        yield cluster


def check_slurm_runs():
    """run.sbatch and long-run.sbatch with both launchers."""
    with slurm() as cluster:
        for number, launcher in enumerate(LAUNCHERS):
            single, long = cluster.folder / f"single-{number}", cluster.folder / f"long-{number}"
            size = ["--nodes=1 --ntasks-per-node=2", "--ntasks=2"][number]
            job = cluster.submit(size, "run.sbatch", CASE, "--output", single, launcher=launcher)
            expect(cluster.outcome(job) == ("COMPLETED", "0:0", 0) and distance(single) < 1e-5 and Results(single).summary["ranks"] == 2,
                   f"{launcher}: run.sbatch with {size} gives the right result on 2 ranks")

            job = cluster.submit("--ntasks=2", "long-run.sbatch", CASE, long, "--set", "checkpoint.every=0s", launcher=launcher)
            wait_until((long / "fields/000001.h5").exists)
            cluster("scancel", "--batch", "--signal=USR1", job)
            expect(cluster.outcome(job) == ("COMPLETED", "0:0", 1) and distance(long) < 1e-5 and Results(long).summary["first_step"] > 0,
                   f"{launcher}: long-run.sbatch requeues itself on the signal, and ends within {distance(long):.1e} of the unbroken run")

        job = cluster.submit("--ntasks=1", "long-run.sbatch", CASE, "bad", "--set", "time.end=-1")
        expect(cluster.outcome(job) == ("FAILED", "2:0", 0), "a faulty case is not requeued")


def check_slurm_plain_srun():
    """srun without --mpi, which connects nothing."""
    with slurm() as cluster:
        done = cluster("srun", "--ntasks=1", PROGRAM, "run", CASE, *SHORT, "--output", "alone", check=False)
        expect(done.returncode == 0, f"one task runs alone {done.stderr.strip()}")
        done = cluster("srun", "--ntasks=2", PROGRAM, "run", CASE, "--output", "plain", check=False)
        expect(done.returncode == 2 and done.stderr.count("unconnected copies") == 1 and not (cluster.folder / "plain").exists(),
               f"plain srun is refused: {done.stderr.strip()}")


def check_slurm_interactive_job():
    """What is started from the shell of srun --pty, and so inherits its variables."""
    with slurm() as cluster:
        run = shlex.join([str(PROGRAM), "run", str(CASE), *SHORT, "--output"])
        (cluster.folder / "typed").write_text(f"""[ "$SLURM_PROCID" = 0 ] || exit 0
            {run} shell
            srun --overlap --ntasks=2 {run} copies 2>refusal
            sbatch --ntasks=1 --wrap={shlex.quote(run + " batch")}
            """)
        cluster("script", "--quiet", "--command", "srun --ntasks=2 --pty bash typed", "/dev/null")
        cluster.drain()
        for name in "shell", "batch":
            expect((cluster.folder / name / "checkpoints").exists(), f"the program runs alone in the {name}")
        expect((cluster.folder / "refusal").read_text().count("unconnected copies") == 1 and not (cluster.folder / "copies").exists(),
               "plain srun is refused there too")


def check_slurm_gmsh_with_mpi():
    """Debian's Gmsh has no MPI, so a program that starts MPI and then becomes Gmsh stands in for one that has."""
    with slurm() as cluster:
        source = ("#include <mpi.h>\n#include <unistd.h>\n"
                  f'int main(int n, char **words) {{ MPI_Init(&n, &words); MPI_Finalize(); return execv("{shutil.which("gmsh")}", words); }}')
        subprocess.run(["mpicc", "-x", "c", "-", "-o", cluster.folder / "gmsh"], input=source, text=True, check=True)
        done = cluster("env", f"PATH={cluster.folder}:{os.environ['PATH']}", "srun", "--mpi=pmix", "--ntasks=2", PROGRAM, "run",
                       ROOT / "tests/fixtures/stored-v1/fitted/case.toml", *SHORT, check=False)
        expect(done.returncode == 0, f"the fitted scheme runs under srun {done.stderr.strip()}")


def check_slurm_large_sweep():
    """More members than an array may have. All are held, and only the last is let run."""
    with slurm() as cluster:
        cluster(PROGRAM, "sweep", CASE, "--vary", f"parameters.proliferation={','.join(map(str, range(1100)))}", *SHORT,
                "--output", "out", "--slurm", "--sbatch=--hold")
        tasks = re.findall(r"(\d+)_(\d+)", cluster("squeue", "--array", "--noheader", "--format=%i").stdout)
        expect(len(tasks) == 1100, f"{len(tasks):,} members are queued, in {len(dict(tasks))} arrays")
        cluster("scontrol", "release", "_".join(max(tasks, key=lambda task: tuple(map(int, task)))))
        wait_until((cluster.folder / "out/parameters.proliferation=1099/checkpoints").exists, pause=0.2)
        expect(len(list(cluster.folder.glob("out/*/case.toml"))) == 1, "the last task runs the last member")


def check_slurm_time_limit():
    """SLURM's own warning of the time limit, on a run that would not end; then scancel."""
    with slurm() as cluster:
        job = cluster.submit("--ntasks=1 --time=00:06:00", "long-run.sbatch", ROOT / "tests/fixtures/endless.toml", "out")
        log = cluster.folder / f"slurm-{job}.out"
        wait_until(lambda: log.exists() and "Resuming" in log.read_text(), pause=0.2)
        cluster("scancel", job)
        state, _, restarts = cluster.outcome(job)
        expect("Requeueing" in log.read_text() and restarts == 1, f"the job stopped before its limit, requeued itself and resumed; restarts: {restarts}")
        expect(state == "CANCELLED", "scancel ends it for good")


def check_slurm_studies():
    """The shipped scripts for sweeps and scaling."""
    with slurm() as cluster:
        vary = ["--vary", "parameters.beta=0.1,0.2", *SHORT]
        for number, launcher in enumerate(LAUNCHERS):
            cluster.submit("--array=0-1", "sweep.sbatch", CASE, *vary, "--output", f"sweep-{number}", launcher=launcher)
            for kind in "strong", "weak":
                cluster.submit("--ntasks=2", f"{kind}-scaling.sbatch", CASE, *SHORT, "--output", f"{kind}-{number}", launcher=launcher)
            cluster.drain()
            cluster(PROGRAM, "sweep", CASE, *vary, "--output", f"sweep-{number}", "--collect")
            expect(cluster.column(f"sweep-{number}/sweep.csv", "status") == ["finished"] * 2, f"{launcher}: sweep.sbatch")
            for kind in "strong", "weak":
                expect(cluster.column(f"{kind}-{number}/scaling.csv", "ranks") == ["1", "2"], f"{launcher}: {kind}-scaling.sbatch")


def check_slurm_written_scripts():
    """The scripts that --slurm writes and submits, for a folder with an awkward name."""
    with slurm() as cluster:
        name = "a b'\"$(touch hit);%j"
        cluster(PROGRAM, "sweep", CASE, "--vary", "parameters.beta=-1,0.2", *SHORT, "--output", name, "--slurm", "--sbatch=--time=10")
        cluster(PROGRAM, "scale", CASE, "--strong", "--ranks", "1,2", *SHORT, "--slurm", "--launcher", LAUNCHERS[1])
        cluster.drain()
        expect(cluster.column(f"{name}/sweep.csv", "status") == ["failed", "finished"] and not any(cluster.folder.rglob("hit")),
               "tumour sweep --slurm runs and collects its members, of which one fails")
        expect(cluster.column("results/restart-strong/scaling.csv", "ranks") == ["1", "2"], "tumour scale --slurm")


def check_two_hosts():
    """Three ranks on two hosts, which are network namespaces joined by one link, talking TCP."""
    with tempfile.TemporaryDirectory() as scratch, host("first") as first, host("second") as second:
        # The second host's pid means something only outside the first one's namespaces for processes and mounts.
        to_first = ["nsenter", f"--target={first.pid}", "--net", "--uts"]
        subprocess.run([*to_first, "ip", "link", "add", "wire", "type", "veth", "peer", "name", "wire", "netns", str(second.pid)], check=True)
        for number, machine in enumerate([first, second], 1):
            machine("ip", "address", "add", f"10.0.0.{number}/30", "dev", "wire")
            machine("ip", "link", "set", "wire", "up")

        # Between hosts, Open MPI names lock files after the path.
        folder = Path(scratch, "at 12:30", "long" * 60)

        # In place of ssh.
        agent = Path(scratch, "agent")
        agent.write_text(f'#!/bin/sh\nshift\nexec {shlex.join(second.prefix)} sh -c "$*"\n')
        agent.chmod(0o755)
        subprocess.run([*to_first, "mpiexec", "--host", "10.0.0.1:1,10.0.0.2:2", "-n", "3", "--mca", "plm_rsh_agent", agent, "--mca", "btl", "self,tcp",
                        "--mca", "btl_tcp_if_include", "wire", "--mca", "oob_tcp_if_include", "wire", "--mca", "rtc", "^hwloc",
                        PROGRAM, "run", CASE, "--output", folder], stdin=subprocess.DEVNULL, check=True, timeout=600)
        packets = json.loads(second("ip", "-json", "-statistics", "link", "show", "wire").stdout)[0]["stats64"]["rx"]["packets"]
        expect(packets > 10 * Results(folder).summary["steps"], f"{packets:,} packets crossed the link")
        expect(distance(folder) < 1e-7, f"the result is within {distance(folder):.1e} of that on one rank")

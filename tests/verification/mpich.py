"""Another site: MPICH, a bare PETSc with 64-bit indices, environment modules, and a user without root."""
import os
import shlex
import subprocess
import tempfile
from pathlib import Path

from harness import ROOT, Results, expect
from restarting import distance, host, install
from verification.acceptance import QUICK, error

# Building PETSc takes nine minutes of one core, so it is kept.
STACK = Path(os.environ.get("MPICH_STACK", "/var/cache/paralleltumour/mpich"))


class User:
    """nobody, in a shell that has the module command and nothing of Open MPI."""

    def __init__(self, machine, home):
        self.machine, self.home = machine, home

    def __call__(self, modules, command, check=True):
        ours = {name: value for name, value in os.environ.items() if not name.startswith(("OMPI_", "NUGET_", "XDG_"))}
        ours.update(HOME=str(self.home), MSBUILDDISABLENODEREUSE="1")
        script = f"source /usr/share/modules/init/bash && module use {STACK}/modules ~/modules && module load {modules} && {command}"
        return self.machine("setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups", "bash", "-c", script,
                            folder=self.home, env=ours, check=check)


def make_home(machine, home):
    """A clone, the manual's module file, and NuGet's packages from a local folder."""
    subprocess.run(["git", "clone", "--quiet", ROOT.as_uri(), home / "clone"], check=True)
    for name in "modules", "packages":
        (home / name).mkdir()
    module = (ROOT / "docs/installation.md").read_text().split("```tcl\n")[1].split("```")[0]
    (home / "modules/tumour").write_text(module.replace("/apps/paralleltumour/0.3.0", str(home / "prefix")))
    (home / "nuget.config").write_text(f"""<configuration><packageSources><clear/></packageSources>
        <fallbackPackageFolders><add key="dependencies" value="{home / "packages"}"/></fallbackPackageFolders></configuration>""")
    subprocess.run(["chown", "-R", "nobody:", home], check=True)
    cache = subprocess.run(["dotnet", "nuget", "locals", "global-packages", "--list"], capture_output=True, text=True, check=True)
    machine("mount", "--bind", "-o", "ro", cache.stdout.split(": ", 1)[1].strip(), home / "packages")


def check_mpich_through_modules():
    """The committed source, so commit first."""
    install("slurm")
    install("mpich")
    subprocess.run([ROOT / "tests/verification/build-mpich-stack.sh", STACK], check=True, stdout=subprocess.DEVNULL)
    with tempfile.TemporaryDirectory() as scratch, host() as machine:
        home = Path(scratch)
        make_home(machine, home)
        user = User(machine, home)
        said = user("mpich hdf5 petsc", "clone/scripts/setup --prefix prefix && cp -r clone/tests . && rm -rf clone").stdout
        expect("has no hypre" in said and "has no MUMPS" in said, "setup installs without root, and says what PETSc lacks")

        for case in QUICK:
            done = user("tumour", f"mpiexec -n 2 tumour run tests/acceptance/{case.name} --output {case.stem}", check=False)
            if done.returncode:
                expect(False, f"{case.stem}: {done.stderr.strip()}")
                continue
            results = Results(home / case.stem)
            expect(error(results, case) <= 1 and results.summary["ranks"] == 2 and "MPICH" in results.summary["versions"]["mpi"],
                   f"{case.stem} on 2 ranks of {results.summary['versions']['mpi']}: {error(results, case):.2g} of the tolerance")
        user("tumour", f"mpiexec -n 2 tumour run tests/acceptance/{QUICK[0].name} --set solver.method=direct --output direct")
        expect(error(Results(home / "direct"), QUICK[0]) <= 1, "solver.method = direct needs no MUMPS")

        folder = home / "at 12:30" / ("long" * 60)
        run = f"tumour run tests/fixtures/restart.toml --resume --output {shlex.quote(str(folder))}"
        first = shlex.quote(str(folder / "fields/000001.h5"))
        stopped = user("tumour", f"{{ mpiexec -n 2 {run} & until [ -e {first} ] || ! kill -0 $!; do sleep 0.01; done; kill -USR1 $!; wait $!; }}", check=False)
        user("tumour", f"{run} && tumour report {shlex.quote(str(folder))}")
        expect(stopped.returncode == 75 and distance(folder) < 1e-5 and (folder / "report.html").exists(),
               f"in a long path with a colon, a signal gives exit code {stopped.returncode}, and it resumes to within {distance(folder):.1e}")

        foreign = user("tumour", "mpiexec.openmpi --oversubscribe -n 2 tumour run tests/fixtures/restart.toml", check=False)
        expect("unconnected copies" in foreign.stderr, "Open MPI's launcher is refused")

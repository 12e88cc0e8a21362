"""Other builds of the native libraries, each with a clone of the committed source built against it."""
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from harness import ROOT, Results, expect
from restarting import CASE, distance, host, install
from verification.acceptance import QUICK, error


def try_stack(scratch, environment):
    """Runs the quick acceptance cases on 3 ranks, and resumes a run on 2. Returns the versions that they report."""
    def call(*command):
        subprocess.run(command, env=os.environ | environment, check=True, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)

    def run(ranks, case, folder, *more):
        # Open MPI 5's launcher takes the loopback interface only where there is no other.
        with host() as machine:
            machine("mpiexec", "-n", ranks, scratch / "clone/build/tumour", "run", case, "--output", scratch / folder, *more,
                    env=os.environ | environment)
        return Results(scratch / folder)

    call("git", "clone", "--quiet", ROOT.as_uri(), scratch / "clone")
    call(scratch / "clone/scripts/setup")
    for case in QUICK:
        found = error(run(3, case, case.stem), case)
        expect(found <= 1, f"{case.stem}: {found:.2g} of the tolerance")
    run(3, CASE, "resumed", "--set", "time.end=0.4")
    versions = run(2, CASE, "resumed", "--resume").summary["versions"]
    expect(distance(scratch / "resumed") < 1e-5, f"a run resumes on other ranks, to within {distance(scratch / 'resumed'):.1e}")
    return versions


def check_64_bit_petsc():
    """Debian's PETSc with 64-bit indices."""
    install("petsc64")
    with tempfile.TemporaryDirectory() as scratch:
        try_stack(Path(scratch), {"PETSC_DIR": "/usr/lib/petscdir/petsc64-real"})
        linked = subprocess.run(["ldd", f"{scratch}/clone/build/native/libtumour_native.so"], capture_output=True, text=True).stdout
    expect("libpetsc64" in linked, "that was the library in use")


def check_newest_libraries():
    """conda-forge's Open MPI 5, parallel HDF5 2 and newest PETSc. It needs micromamba on the PATH."""
    if not shutil.which("micromamba"):
        return expect(False, "micromamba is on the PATH")
    with tempfile.TemporaryDirectory() as scratch:
        prefix = f"{scratch}/libraries"
        subprocess.run(["micromamba", "create", "--yes", "--quiet", "--prefix", prefix, "--channel", "conda-forge",
                        "petsc=*=real*", "openmpi>=5", "hdf5>=2=mpi_openmpi*", "metis"], check=True, capture_output=True)
        versions = try_stack(Path(scratch), {"PATH": f"{prefix}/bin:{os.environ['PATH']}", "OMPI_CC": "gcc", "HDF5_CC": "gcc",
                                             **dict.fromkeys(["PETSC_DIR", "HDF5_ROOT", "CMAKE_PREFIX_PATH"], prefix)})
    expect("v4." not in versions["mpi"] and not versions["hdf5"].startswith("1."), f"those were the libraries in use: {versions}")

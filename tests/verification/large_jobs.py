"""What a large job needs: a bundle for a bare cluster, requeueing, small snapshots, and memory as planned."""
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from harness import PROGRAM, ROOT, Results, assignments, expect, launch, run, table, tumour
from restarting import CASE, distance, host, wait_until
from verification.cluster import slurm

# Slow enough to be disturbed.
SLOWLY = ["--set", "checkpoint.every=0s"]


def check_bundle():
    """The manual's commands, on a host with no network, no .NET, no NuGet packages, no pkg-config and no clone."""
    manual = re.search(r"^tar -xf.*?(?=```)", (ROOT / "docs/installation.md").read_text(), re.DOTALL | re.MULTILINE)[0]
    with tempfile.TemporaryDirectory() as scratch, host() as machine:
        subprocess.run([ROOT / "scripts/bundle", scratch], check=True)
        size = next(Path(scratch).glob("*.tar.gz")).stat().st_size
        for folder in Path(shutil.which("dotnet")).resolve().parent, Path.home() / ".nuget", ROOT:
            machine("mount", "-t", "tmpfs", "hidden", folder)
        bare = {name: value for name, value in os.environ.items() if name.startswith("OMPI_")}
        bare.update(HOME=scratch, PATH=f"{scratch}/.local/bin:/usr/bin:/bin")

        def shell(command, **options):
            return machine("bash", "-ec", command, folder=scratch, env=bare, **options)

        expect(shell("dotnet --info", check=False).returncode != 0, "the host has no .NET")
        shell(manual.replace("cmake -B build", "cmake -B build -DCMAKE_DISABLE_FIND_PACKAGE_PkgConfig=ON"))
        shell("rm -r paralleltumour-* && tumour example scan-slice > case.toml")
        shell("mpiexec -n 2 tumour run case.toml --set time.end=0.01 && tumour report results/case")
        summary, page = Results(Path(scratch, "results/case")).summary, Path(scratch, "results/case/report.html").read_text()
        expect((summary["status"], summary["ranks"]) == ("finished", 2) and 'aria-label="phi"' in page,
               f"a bundle of {size / 1e6:.0f} MB installs there, runs an example on 2 ranks and reports it")
        shell("tumour sweep case.toml --vary time.end=0,0.002")
        expect(Path(scratch, "results/case-sweep/sweep.png").exists(), "it starts itself for a sweep, and draws the plot")


def check_slurm_requeued_run():
    """run.sbatch, when SLURM takes its node down under it. One job has a default folder, and one --overwrite."""
    with slurm() as cluster:
        folders = {cluster.submit("--ntasks=1", "run.sbatch", CASE, *SLOWLY, *options): cluster.folder / folder
                   for folder, options in [("results/restart", []), ("a b", ["--output=a b", "--overwrite"])]}
        wait_until(lambda: all((folder / "fields/000001.h5").exists() for folder in folders.values()))
        cluster("scontrol", "update", "NodeName=localhost", "State=DOWN", "Reason=test")
        cluster("scontrol", "update", "NodeName=localhost", "State=RESUME")
        for job, folder in folders.items():
            outcome, log = cluster.outcome(job), (cluster.folder / f"slurm-{job}.out").read_text()
            expect(outcome == ("COMPLETED", "0:0", 1) and Results(folder).summary["first_step"] > 0 and distance(folder) < 1e-5,
                   f"the run in {folder.name} resumes, and ends within {distance(folder):.1e} of the unbroken run")
            expect(log.index("Starting") < log.index("Resuming") and "NODE FAILURE" in log, "its log holds both attempts")


def check_slurm_array():
    """long-run.sbatch as an array, whose last task has the number of the whole."""
    with slurm() as cluster:
        array = cluster.submit("--array=1-2 --ntasks=1", "long-run.sbatch", CASE, "out-%a", *SLOWLY)
        wait_until((cluster.folder / "out-2/fields/000001.h5").exists)
        cluster("scancel", "--batch", "--signal=USR1", f"{array}_2")
        outcomes = [cluster.outcome(f"{array}_{task}") for task in (1, 2)]
        expect(outcomes == [("COMPLETED", "0:0", 0), ("COMPLETED", "0:0", 1)], f"only the task that was signalled is requeued: {outcomes}")
        expect(all(distance(cluster.folder / f"out-{task}") < 1e-5 for task in (1, 2)), "both end as the unbroken run does")


def check_snapshot_sizes():
    """A snapshot with its mesh, after some steps on 2 ranks."""
    formats = [{}, {"output.precision": "single"}, {"output.compress": True}, {"output.compress": True, "output.precision": "single"},
               {"output.fields": [], "output.surface": True}]
    cases = {"Cahn-Hilliard in a box": ("tests/benchmarks/scale/cahn-hilliard-3d.toml", {"mesh.cells": [50] * 3}),
             "spheroid, adaptive": ("jobs/phase-field/spheroid.toml", {})}
    rows = []
    for name, (case, settings) in cases.items():
        with tempfile.TemporaryDirectory() as scratch:
            # A resumed run stores its mesh again, beside fields that no longer have their first, round values.
            for steps, keys in enumerate([{"output.fields": []}, *formats], start=3):
                overrides = assignments({**settings, "time.step": 1e-3, "time.end": steps * 1e-3, **keys})
                launch(2, PROGRAM, "run", ROOT / case, "--output", scratch, "--resume", *(f"--set={one}" for one in overrides))
            sizes = [file.stat().st_size for file in sorted(Path(scratch, "fields").iterdir())]
            cells = Results(scratch).summary["cells"]
        rows.append([name, f"{cells:,}", f"{sizes[0] / 1e6:.1f} MB", *(f"{size / sizes[0]:.1%}" for size in sizes[1:])])
        expect(sizes[2] <= sizes[0] / 4, f"{name}: compressed, it takes {sizes[2] / sizes[0]:.1%}")
    table(["Case", "Cells", "Default", "single", "compress", "both", "surface alone"], rows)


# Each is large enough for its mesh to outweigh the libraries. The adaptive ones run until their meshes have changed.
PLANNED = {
    "cahn-hilliard, 3D box": ("tests/benchmarks/scale/cahn-hilliard-3d.toml", 2, {"mesh.cells": [80] * 3, "time.end": 0.002}),
    "the same on 8 ranks": ("tests/benchmarks/scale/cahn-hilliard-3d.toml", 8, {"mesh.cells": [80] * 3, "time.end": 0.002}),
    "cahn-hilliard, 2D Gmsh": ("tests/acceptance/cahn-hilliard-gmsh.toml", 2, {"mesh.refine": 3, "time.step": 1e-4, "time.end": 2e-4}),
    "hele-shaw, 3D box": ("tests/benchmarks/scale/hele-shaw-3d.toml", 2, {"mesh.cells": [80] * 3, "time.end": 0.002}),
    "multiphase, 3D box": ("tests/benchmarks/scale/multiphase-3d.toml", 2, {"mesh.cells": [26] * 3, "time.step": 1e-4, "time.end": 1e-4}),
    "three species, 2D box": ("jobs/reaction-diffusion/acid-invasion.toml", 2, {"mesh.cells": [700] * 2, "time.end": 0.2}),
    "phase-field, 3D adaptive": ("jobs/phase-field/spheroid.toml", 2, {"time.end": 0.2}),
    "cahn-hilliard, 2D adaptive": ("jobs/cahn-hilliard/fingering.toml", 2,
                                   {"adapt.interface": 0.005, "adapt.inside": 0.005, "time.step": 0.02, "time.end": 0.4}),
}


def predicted(case, settings, ranks):
    said = tumour("check", ROOT / case, "--ranks", ranks, *(f"--set={one}" for one in assignments(settings)))
    amount, unit = re.search(r"memory +about ([\d,.]+) (MB|GB)", said).groups()
    return float(amount.replace(",", "")) * {"MB": 1e6, "GB": 1e9}[unit]


def check_planned_memory():
    """tumour check --ranks against the peak of the fullest rank."""
    rows = []
    for name, (case, ranks, settings) in PLANNED.items():
        summary, plan = run(case, settings, ranks).summary, predicted(case, settings, ranks)
        peak = summary["peak_memory_bytes"]
        rows.append([name, ranks, f"{summary['cells']:,}", round(plan / 1e6), round(peak / 1e6), f"{plan / peak - 1:+.0%}"])
        expect(abs(plan / peak - 1) < 0.25, f"{name}: {plan / 1e6:.0f} MB predicted, and {peak / 1e6:.0f} MB taken")
    table(["Case", "Ranks", "Last cells", "Predicted (MB)", "Peak (MB)", "Error"], rows)

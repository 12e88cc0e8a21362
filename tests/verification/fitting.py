"""Whether a fit's error bars are honest, its examples right, and its job script sound."""
import json
import os
import tempfile
from pathlib import Path

from harness import PROGRAM, ROOT, call, expect, launch, table
from restarting import wait_until
from verification.cluster import slurm

EXAMPLES = {
    "fit/growth-curves": {"spread": 0.002, "growth": 0.5, "seed[low]": 0.15, "seed[high]": 0.3},
    "fit/outlines": {"spread": 0.4, "growth": 0.08, "x0": -6, "y0": 4},
    "fit/dose-response": {"growth": 0.09, "start": 0.15, "most_kill": 0.5, "half_level": 2},
    "reaction-diffusion/glioma-origin": {"spread": 0.3, "x0": -30, "y0": 14, "age": 150},
}
SCENARIOS = ["early growth", "sparse column", "proportional noise", "eight animals"]

# Early growth leaves the capacity unfixed.
MAY_HOLD_MORE = {("early growth", "band of N"), ("early growth", "constants.capacity")}


def fit(name, ranks, folder):
    launch(ranks, PROGRAM, "fit", ROOT / f"jobs/{name}.toml", "--output", folder)
    return json.loads(Path(folder, "fit.json").read_text())


def check_coverage():
    """Fits 200 seeded synthetic studies of each kind. The data come from the exact solution of logistic growth."""
    for scenario in SCENARIOS:
        shares = call(1, "Coverage.Of", scenario, 0, 200)
        table([scenario, "share"], shares.items())
        for name, share in shares.items():
            if name.startswith(("constants.", "band")):
                most = 1 if (scenario, name) in MAY_HOLD_MORE else 0.98
                expect(0.92 <= share <= most, f"{scenario}: {name} holds the truth 92 to {100 * most:.0f} % of the time")


def check_examples():
    """The examples' data come from a separate finite volume program."""
    for name, truth in EXAMPLES.items():
        with tempfile.TemporaryDirectory() as folder:
            found = fit(name, os.environ.get("RANKS", 2), folder)["parameters"]
        rows = [[key, value, *(found[f"constants.{key}"][end] for end in ["value", "lower", "upper"])] for key, value in truth.items()]
        table(["key", "true", "found", "lower", "upper"], rows)
        expect(all(lower <= value <= upper for _, value, _, lower, upper in rows), f"{name}: the intervals hold the values that made the data")
        expect(all(parameter["identifiable"] for parameter in found.values()), f"{name}: they are narrow enough to fix every value")


def check_slurm_fit():
    """fit.sbatch, stopped by SLURM's signal."""
    with slurm() as cluster:
        unbroken, folder = fit("fit/growth-curves", 1, cluster.folder / "unbroken"), cluster.folder / "fit"
        job = cluster.submit("--ntasks=2", "fit.sbatch", ROOT / "jobs/fit/growth-curves.toml", folder)
        wait_until(lambda: (folder / "trials.log").exists() and (folder / "trials.log").stat().st_size > 5000)
        cluster("scancel", "--batch", "--signal=USR1", job)
        outcome = cluster.outcome(job)
        resumed = json.loads((folder / "fit.json").read_text())
        expect(outcome == ("COMPLETED", "0:0", 1) and resumed["reused_runs"] > 0 and resumed["parameters"] == unbroken["parameters"],
               "fit.sbatch requeues itself, and ends at the values of the unbroken fit")

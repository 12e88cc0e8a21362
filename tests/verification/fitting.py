"""Whether a fit's error bars are honest, its examples right, and its job script sound."""
import json
import os
import tempfile
from pathlib import Path

from harness import PROGRAM, ROOT, call, expect, launch, table
from restarting import wait_until
from verification.cluster import slurm

EXAMPLES = {
    "growth-curves": {"spread": 0.002, "growth": 0.5, "seed[low]": 0.15, "seed[high]": 0.3},
    "outlines": {"spread": 0.4, "growth": 0.08, "x0": -6, "y0": 4},
}


def fit(name, ranks, folder):
    launch(ranks, PROGRAM, "fit", ROOT / f"jobs/fit/{name}.toml", "--output", folder)
    return json.loads(Path(folder, "fit.json").read_text())


def check_coverage():
    """Fits 100 seeded data sets of exact logistic growth, for each kind of noise."""
    shares = {noise: call(1, "Fits.Coverage", 100, noise) for noise in ["constant", "proportional"]}
    table(["noise", *shares["constant"]], [[noise, *found.values()] for noise, found in shares.items()])
    for noise, found in shares.items():
        expect(0.93 <= found.pop("band") <= 0.97, f"{noise} noise: the band holds 93 to 97 % of 1,200 new measurements")
        expect(all(0.88 <= share <= 0.99 for share in found.values()), f"{noise} noise: each key's interval holds its true value 88 to 99 times")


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
        unbroken, folder = fit("growth-curves", 1, cluster.folder / "unbroken"), cluster.folder / "fit"
        job = cluster.submit("--ntasks=2", "fit.sbatch", ROOT / "jobs/fit/growth-curves.toml", folder)
        wait_until(lambda: (folder / "trials.log").exists() and (folder / "trials.log").stat().st_size > 5000)
        cluster("scancel", "--batch", "--signal=USR1", job)
        outcome = cluster.outcome(job)
        resumed = json.loads((folder / "fit.json").read_text())
        expect(outcome == ("COMPLETED", "0:0", 1) and resumed["reused_runs"] > 0 and resumed["parameters"] == unbroken["parameters"],
               "fit.sbatch requeues itself, and ends at the values of the unbroken fit")

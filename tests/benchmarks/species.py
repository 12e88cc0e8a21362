"""What the species' step costs: by its terms, beside another build, and beside DOLFINx."""
import json
import os

from benchmarks.baselines import in_dolfinx
from benchmarks.bounds import at_least, at_most
from harness import PROGRAM, REPEATS, ROOT, assignments, call, run, run_example, table

FISHER = "tests/benchmarks/cases/fisher-3d.toml"
BASELINE = os.environ.get("BASELINE")
TARGET = 1e-3

# Ten times as mobile along the cube's diagonal. Its trace is 12.
FIBRES = [[4, 3, 3], [3, 4, 3], [3, 3, 4]]
OXYGEN = {"species.oxygen.diffusion": 0.25, "species.oxygen.decay": "0.05*tumour", "initial.oxygen": 1}
FEW_ROWS = {"output.diagnostics_every": 1000}


def seconds_a_step(variants):
    """The least of each variant of the Fisher front. They take turns in one process."""
    runs = call(1, "Accuracy.Runs", str(ROOT / FISHER), "tumour", [assignments(one) for one in variants] * REPEATS)
    return [min(one["seconds"] / one["steps"] for one in runs[i::len(variants)]) for i in range(len(variants))]


def measure_terms():
    """A million vertices on one rank. Each term stands beside plain diffusion of the same species."""
    plain, fixed, fibres, pair, moving = seconds_a_step([
        {},
        {"define.matrix": "1 - exp(-(x^2 + y^2 + z^2)/800)", "species.tumour.taxis.matrix": 2},
        {"species.tumour.anisotropy": FIBRES},
        OXYGEN,
        OXYGEN | {"species.tumour.taxis.oxygen": 0.5},
    ])
    rows = [["taxis up a fixed signal", plain, fixed, 1.4], ["taxis up another species", pair, moving, 1.7], ["a 10:1 tensor", plain, fibres, 1.4]]
    table(["Term", "ms a step without it", "with it", "Ratio"], [[term, 1e3 * a, 1e3 * b, b / a] for term, a, b, _ in rows])
    for term, without, with_it, bound in rows:
        at_most(f"a step with {term} over one of plain diffusion", with_it / without, bound)


def measure_iterations():
    """Steps so long that the diffusion is implicit, with the 10:1 tensor, on ten times the cells."""
    long_steps = {"species.tumour.diffusion": 20, "species.tumour.anisotropy": FIBRES, "time.step": 4, "time.end": 8, **FEW_ROWS}
    counts = [run(FISHER, long_steps | {"mesh.cells": [cells] * 3}, ranks=1).summary["iterations"] for cells in (46, 100)]
    coarse, fine = (count["krylov"] for count in counts)
    table(["Iterations, 46^3 cells", "100^3 cells", "Ratio"], [[coarse, fine, fine / coarse]])
    at_most("iterations on ten times the cells", fine / coarse, 4 / 3)


def soonest(runs, exact):
    """Of (steps, seconds, result) with ever more steps, the quickest from which on all meet the target, with its error."""
    judged = [(steps, seconds, abs(result / exact - 1)) for steps, seconds, result in runs]
    return min((one for i, one in enumerate(judged) if all(error <= TARGET for *_, error in judged[i:])), key=lambda one: one[1])


def ladder(case, settings, steps, ranks, program=PROGRAM, start=run):
    runs = [start(case, settings | FEW_ROWS | {"time.step": step}, ranks, program=program) for step in steps]
    return [(one.summary["steps"], one.summary["seconds"]["stepping"], one["tumour"][-1]) for one in runs]


def measure_fibres_against_dolfinx():
    """A hundred days on a million vertices and 2 ranks. Each program takes the fewest steps for an error in time of 1e-3."""
    counts = [2, 3, 5, 8, 32]
    ours = ladder(FISHER, {"species.tumour.anisotropy": FIBRES, "time.end": 100}, [100 / count for count in counts], ranks=2)
    tensor = [[0.25 * entry / 4 for entry in row] for row in FIBRES]
    theirs = [(one["steps"], one["seconds"], one["tumour"])
              for one in in_dolfinx("dolfinx_fibres.py", *map(json.dumps, [100, tensor, 100, *counts]))]
    (mine, other) = (soonest(runs[:-1], runs[-1][2]) for runs in (ours, theirs))
    table(["Program", "Steps", "Seconds", "Error in time"], [["ours", *mine], ["DOLFINx", *other]])
    at_most("difference from DOLFINx at the shortest step", abs(ours[-1][2] / theirs[-1][2] - 1), 1e-3)
    at_least("speed-up over DOLFINx", other[1] / mine[1], 0.25, aim=8)


def measure_species_against_baseline():
    """On one rank, beside BASELINE=PATH/tumour: a step of the Fisher front, and the time in which `glioma` reaches an error of 1e-3."""
    turns = [[ladder(FISHER, {}, [1], 1, program)[0][1] for program in (BASELINE, PROGRAM)] for _ in range(REPEATS)]
    before, now = map(min, zip(*turns))
    at_most("a Fisher step over the baseline's", now / before, 0.9)

    # Each against its own limit of short steps, since the builds may place the labels differently.
    steps = [4, 2, 1, 1 / 2, 1 / 3, 1 / 4, 1 / 16]
    ladders = (ladder("reaction-diffusion/glioma", {}, steps, 1, program, run_example) for program in (BASELINE, PROGRAM))
    before, now = (soonest(runs[:-1], runs[-1][2]) for runs in ladders)
    table(["glioma", "Steps", "Seconds", "Error"], [["baseline", *before], ["this build", *now]])
    at_most("the time to the error over the baseline's", now[1] / before[1], 2.1, aim=1)


if not BASELINE:
    del measure_species_against_baseline

"""What expressions and species cost, each beside a step without them. The variants take turns in one process."""
from benchmarks.bounds import at_most
from harness import REPEATS, ROOT, assignments, call, table

CASES = ROOT / "tests/acceptance"

# Case, column, settings, and the parameter to vary with its value.
MODELS = [
    ("cahn-hilliard-2d", "mass", {"mesh.cells": [128, 128], "time.end": 0.05}, "proliferation", 2),
    ("phase-field-2d", "volume", {"time.end": 0.1}, "Q", 1),
    ("hele-shaw-implicit", "mass", {"mesh.cells": [128, 128], "time.end": 0.03}, "growth_rate", 100),
    ("hele-shaw-semi-implicit", "mass", {"mesh.cells": [128, 128], "time.end": 0.004}, "growth_rate", 100),
]

# Of place, time and state, and so near 1 that the solvers do the same work.
FACTOR = "(1 + 1e-9*tanh(x)*exp(-t)*tumour/(2 + tumour))"


def step_times(case, column, variants):
    """The least seconds a step of each variant."""
    runs = call(1, "Accuracy.Runs", str(CASES / f"{case}.toml"), column, [assignments(one) for one in variants] * (REPEATS + 2))
    return [min(run["seconds"] / run["steps"] for run in runs[i::len(variants)]) for i in range(len(variants))]


def measure_expressions():
    """An expression in place of a number."""
    rows = []
    for case, column, settings, key, value in MODELS:
        plain, varied = step_times(case, column, [settings, {**settings, f"parameters.{key}": f"{value}*{FACTOR}"}])
        rows.append([case, key, 1e3 * plain, 1e3 * varied, varied / plain])
    table(["Case", "Parameter", "ms a step, number", "expression", "Ratio"], rows)
    at_most("a step with an expression over one with a number", max(row[-1] for row in rows), 1.15)


def measure_species():
    """A drug that spreads as the tissue does, and is taken up by it, beside the step of semi-implicit hele-shaw."""
    settings = {"mesh.cells": [200, 200], "time.step": 5e-5, "time.end": 0.02}
    drug = {"species.drug.diffusion": "0.5 + 10*tumour", "species.drug.source": "8*(1 - tumour)", "species.drug.decay": "2 + 4*tumour"}
    drugs = {"its source": drug | {"species.drug.diffusion": 5, "species.drug.decay": 4}, "all three coefficients": drug}
    alone, *others = step_times("hele-shaw-semi-implicit", "mass", [settings, *(settings | one for one in drugs.values())])
    table(["The tumour is in", "ms a step, hele-shaw", "a species", "Ratio"],
          [[kind, 1e3 * alone, 1e3 * (both - alone), both / alone - 1] for kind, both in zip(drugs, others)])
    for kind, both in zip(drugs, others):
        at_most(f"a species with the tumour in {kind}, over semi-implicit hele-shaw", both / alone - 1, 1.3, aim=1)

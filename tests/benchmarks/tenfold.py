"""How the cost of a step grows with the mesh, for every model."""
import os
from statistics import median

from benchmarks.bounds import at_most
from harness import REPEATS, ROOT, assignments, call, table

CAHN_HILLIARD = "tests/benchmarks/cases/cahn-hilliard-{}.toml"
BALL = {"mesh.lower": [0] * 3, "mesh.upper": [1.5] * 3, "initial.tumour": "1 - sqrt(x^2 + y^2 + z^2)"}
PACKED = {"initial.density": "0.99*exp(-(x^2 + y^2))"}
ITERATIVE = {"solver.method": "iterative"}


def steps(count, length):
    return {"time.step": length, "time.end": count * length}


def boxes(dimension, *sides):
    return [{"mesh.cells": [side] * dimension} for side in sides]


def each(key, *values):
    return [{key: value} for value in values]


# A case, its settings, and two meshes, of which the second has about ten times the cells.
CASES = {
    "cahn-hilliard, 2D": (CAHN_HILLIARD.format("2d"), steps(12, 1e-3), boxes(2, 400, 1265)),
    "cahn-hilliard, 3D": (CAHN_HILLIARD.format("3d"), steps(12, 1e-3), boxes(3, 50, 108)),
    "phase-field, 2D": ("tests/acceptance/phase-field-2d.toml", steps(18, 1e-3), boxes(2, 600, 1897)),
    "phase-field, 3D": ("tests/acceptance/phase-field-elliptic.toml", BALL | steps(18, 2e-3), boxes(3, 64, 138)),
    "hele-shaw, 2D": ("tests/acceptance/hele-shaw-implicit.toml", PACKED | steps(18, 1e-4), boxes(2, 600, 1897)),
    "hele-shaw, 3D": ("jobs/hele-shaw/two-spheroids.toml", steps(12, 1e-3), each("mesh.cells", [98, 56, 56], [211, 121, 121])),
    "sharp-interface, 2D": ("jobs/sharp-interface/dumbbell.toml", steps(60, 1e-3), each("mesh.size", 0.0095, 0.003)),
    "sharp-interface, 2D, Δt ∝ h": ("jobs/sharp-interface/dumbbell.toml", {}, [{"mesh.size": h} | steps(60, h / 10) for h in (0.0095, 0.003)]),
    "sharp-interface, 3D": ("jobs/sharp-interface/spheroid.toml", steps(60, 1e-3), each("mesh.size", 0.056, 0.026)),
    "cell-problem, 2D": ("jobs/cell-problem/channels.toml", ITERATIVE, boxes(2, 70, 220)),
    "cell-problem, 3D": ("jobs/cell-problem/three-ducts.toml", ITERATIVE, boxes(3, 10, 20)),
    "multiphase, 2D": ("jobs/multiphase/chemotherapy.toml", steps(18, 1e-3) | {"parameters.degree": 0}, each("mesh.refine", 3, 5)),
    "multiphase, 3D": ("jobs/multiphase/block.toml", steps(18, 1e-3), boxes(3, 24, 52)),
    "multiphase, 2D, degree 1": ("jobs/multiphase/chemotherapy.toml", steps(18, 1e-3), each("mesh.refine", 2, 4)),
    "multiphase, 3D, degree 1": ("jobs/multiphase/block.toml", steps(18, 1e-3) | {"parameters.degree": 1}, boxes(3, 13, 28)),
}

TIME_BOUNDS = {
    "cahn-hilliard, 2D": 17, "cahn-hilliard, 3D": 16, "phase-field, 2D": 21, "phase-field, 3D": 18, "hele-shaw, 2D": 16, "hele-shaw, 3D": 14,
    "sharp-interface, 2D": 25, "sharp-interface, 2D, Δt ∝ h": 13, "sharp-interface, 3D": 17, "cell-problem, 2D": 13, "cell-problem, 3D": 17,
    "multiphase, 2D": 14, "multiphase, 3D": 13, "multiphase, 2D, degree 1": 12, "multiphase, 3D, degree 1": 13,
}


def measure_tenfold():
    """Seconds for a step of one length, and the larger rank's memory, on 2 ranks, scaled to ten times the cells. CASES=NAME picks some."""
    rows = []
    for name, (case, settings, meshes) in CASES.items():
        if os.environ.get("CASES", "") in name:
            # The meshes take turns, so that a busy spell of the machine slows them alike.
            rounds = [[call(2, "Stepping.Cost", str(ROOT / case), assignments(settings | mesh)) for mesh in meshes] for _ in range(REPEATS)]
            small, large = ({what: median(cost[what] for cost in costs) for what in costs[0]} for costs in zip(*rounds))
            time, memory = (10 * large[what] / small[what] * small["cells"] / large["cells"] for what in ("seconds", "memory"))
            rows.append([name, *(f"{small[what]:{form}} and {large[what]:{form}}" for what, form in
                                 [("cells", ","), ("iterations", ".1f"), ("seconds", ".3g")]), f"{time:.1f}", f"{memory:.1f}"])
            at_most(f"{name}: time for ten times the cells", time, TIME_BOUNDS[name], aim=12)
            at_most(f"{name}: memory for ten times the cells", memory, 8.5)
    table(["case", "cells", "iterations a step", "seconds a step", "time ratio", "memory ratio"], rows)

"""What adapt.tolerance saves against a uniform mesh of the same accuracy."""
from benchmarks.bounds import at_most
from harness import REPEATS, run, table

CASE = "tests/benchmarks/cases/glioma-3d.toml"


def uniform(cells):
    return {"mesh.cells": [cells] * 3}


def octant(cells):
    return uniform(cells) | {"mesh.lower": [0, 0, 0]}


def measure_mesh_tolerance():
    """On 1 rank. Each kind of mesh is made finer until the last `volume` is within 1 % of the limit of uniform meshes."""
    coarse, fine = (8 * run(CASE, octant(cells), ranks=1)["volume"][-1] for cells in (48, 96))
    limit = fine + (fine - coarse) / 3

    def first_within(ladder):
        return next(settings for settings in ladder if abs(run(CASE, settings, ranks=1)["volume"][-1] / limit - 1) <= 0.01)

    chosen = [first_within(map(uniform, range(64, 129, 8))),
              first_within({"adapt.tolerance": tolerance} for tolerance in (0.2, 0.15, 0.1, 0.07, 0.05, 0.03))]
    rounds = [[run(CASE, settings, ranks=1) for settings in chosen] for _ in range(REPEATS)]
    cells = [int(max(results["cells"])) for results in rounds[0]]
    seconds = [min(results.summary["seconds"]["total"] for results in kind) for kind in zip(*rounds)]
    table(["Mesh", "Error", "Most cells", "Whole run (s)"],
          [[settings, f"{results['volume'][-1] / limit - 1:.2%}", count, time]
           for settings, results, count, time in zip(chosen, rounds[0], cells, seconds)])
    at_most("the adaptive mesh's share of the cells", cells[1] / cells[0], 0.5, aim=0.2)
    at_most("its share of the time", seconds[1] / seconds[0], 1.1, aim=0.5)

"""How much of the machine the solver uses: memory bandwidth, the second core, and memory itself."""
from statistics import median

from benchmarks.bounds import at_least, at_most
from harness import REPEATS, call, run, table


def measure_kernels():
    """Cahn-Hilliard's kernels on two million vertices and one rank, against the triad."""
    rows = []
    for dimension, cells in [("2d", "[1448,1448]"), ("3d", "[127,127,127]")]:
        for name, (per_vertex, bandwidth, share) in call(1, "Kernels.CahnHilliard", f"cahn-hilliard-{dimension}", cells).items():
            rows.append([dimension, name, round(per_vertex), bandwidth / 1e9, f"{share:.0%}"])
            at_least(f"{dimension} {name}: share of the triad", share, 0.5, aim=0.6)
    table(["mesh", "kernel", "bytes a vertex", "GB/s", "of the triad"], rows)


def measure_second_rank():
    """Cahn-Hilliard with a million unknowns, on 1 rank and on 2."""
    triad_gain, rows = median(call(2, "Kernels.Triad") / call(1, "Kernels.Triad") for _ in range(REPEATS)), []
    for dimension, cells in [("2d", [577] * 2), ("3d", [69] * 3)]:
        def seconds(ranks):
            settings = {"mesh.cells": cells, "time.end": 0.015}
            return run(f"tests/benchmarks/cases/cahn-hilliard-{dimension}.toml", settings, ranks).summary["seconds"]["stepping"]

        one, two = map(median, zip(*[(seconds(1), seconds(2)) for _ in range(REPEATS)]))
        rows.append([dimension, one, two, one / two, f"{one / two / 2:.0%}", triad_gain])
        at_least(f"{dimension}: the second rank's gain over the triad's", one / two / triad_gain, 0.8, aim=0.9)
    table(["case", "1 rank (s)", "2 ranks (s)", "speed-up", "efficiency", "the triad's speed-up"], rows)


def measure_ten_million():
    """Three steps of 3D Cahn-Hilliard on 2 ranks. Memory is twice the peak of the larger rank."""
    unknowns = 3 * 150 ** 3
    summary = run("tests/benchmarks/cases/cahn-hilliard-3d.toml", {"mesh.cells": [149] * 3, "time.end": 0.003}, ranks=2).summary
    per_unknown = 2 * summary["peak_memory_bytes"] / unknowns
    table(["unknowns", "set-up (s)", "a step (s)", "bytes an unknown"],
          [[f"{unknowns:,}", summary["seconds"]["setup"], summary["seconds"]["stepping"] / summary["steps"], round(per_unknown)]])
    at_most("bytes an unknown", per_unknown, 550)


def measure_adaptive():
    """The first 500 steps of the fingering experiment, against the uniform 2D case, on 2 ranks."""
    def cost(case, settings):
        results = run(case, settings, ranks=2)
        seconds, vertices = results.summary["seconds"], sum(results["cells"]) / len(results.rows) / 2
        return 1e9 * seconds["stepping"] / results.summary["steps"] / vertices

    uniform = median(cost("tests/benchmarks/cases/cahn-hilliard-2d.toml", {}) for _ in range(REPEATS))
    adaptive = median(cost("jobs/cahn-hilliard/fingering.toml", {"time.end": 0.5}) for _ in range(REPEATS))
    table(["uniform (ns a vertex and step)", "adaptive", "ratio"], [[uniform, adaptive, adaptive / uniform]])
    at_most("cost of a vertex on an adaptive mesh over a uniform one", adaptive / uniform, 1.4)


def measure_adapting():
    """The share of adapting and rebalancing in two of phase-field's examples, with their own meshes and steps."""
    for case, settings in ("colliding-circles", {"time.end": 2}), ("four-branches", {"solver.tolerance": 1e-3}):
        seconds = run(f"jobs/phase-field/{case}.toml", settings, ranks=2).summary["seconds"]
        share = seconds["adapt"] / seconds["stepping"]
        at_most(f"{case}: share of adapting and rebalancing", share, 0.14)

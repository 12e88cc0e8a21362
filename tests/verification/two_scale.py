"""The experiments of Collis, Hubbard and O'Dea. Their orders of convergence are among the tests: scripts/test TwoScale."""
import tempfile
from pathlib import Path

from harness import expect, run, table

DUCTS, CHEMOTHERAPY = "jobs/cell-problem/three-ducts.toml", "jobs/multiphase/chemotherapy.toml"


def check_channels():
    """Example 2 against 1.673e-3, which was extrapolated from staggered grids."""
    runs = {cells: run("jobs/cell-problem/channels.toml", {"mesh.cells": [cells, cells], "solver.method": "iterative"})
            for cells in (20, 40, 80, 160)}
    errors = [abs(results["k2_xx"][0] / 1.673e-3 - 1) for results in runs.values()]
    table(["Boxes", "`k2_xx`", "`k1_xx`", "Iterations"],
          [[f"{cells}²", f"{results['k2_xx'][0]:.4e}", f"{results['k1_xx'][0]:.0e}", results.summary["iterations"]["krylov"]]
           for cells, results in runs.items()])
    expect(errors[-1] < 0.002 and errors == sorted(errors, reverse=True), f"k2 comes closer on each mesh, to within {errors[-1]:.2%}")
    expect(all(abs(results["k1_xx"][0]) < 1e-8 for results in runs.values()), "the islands do not move")
    expect(all(results.summary["iterations"]["krylov"] <= 115 for results in runs.values()), "no mesh takes more than 115 iterations")


def check_three_ducts():
    """Section 4.2.1 with the iterative solver, on one rank so that the memory is that of the whole job."""
    runs = {cells: run(DUCTS, {"mesh.cells": [cells] * 3, "solver.method": "iterative"}, ranks=1) for cells in (5, 10, 20)}
    iterations = {cells: results.summary["iterations"]["krylov"] for cells, results in runs.items()}
    table(["Boxes", "`k1_xx`", "`k2_xx`", "Iterations", "Memory, MB"],
          [[f"{cells}³", results["k1_xx"][0], results["k2_xx"][0], iterations[cells], results.summary["peak_memory_bytes"] // 10**6]
           for cells, results in runs.items()])
    for column, limit, allowed in ("k1_xx", 0.0272, 0.02), ("k2_xx", 3.6e-4, 0.09):
        errors = [abs(results[column][0] / limit - 1) for results in runs.values()]
        expect(errors[-1] < allowed and errors == sorted(errors, reverse=True),
               f"{column} comes closer to the staggered grids' {limit} on each mesh, to within {errors[-1]:.1%}")
    expect(max(iterations.values()) <= 270, "no mesh takes more than 270 iterations")
    expect(runs[20].summary["peak_memory_bytes"] < 700e6, "20³ boxes fit in 700 MB")


def check_microstructure_to_chemotherapy():
    """The two scales in a chain, against 0.234 from a radial computation with 1,000 rings."""
    with tempfile.TemporaryDirectory() as scratch:
        cell = Path(scratch, "cell")
        run(DUCTS, output=cell)
        runs = {(degree, refine): run(CHEMOTHERAPY, {"parameters.permeability_from": str(cell), "parameters.degree": degree, "mesh.refine": refine})
                for degree, refine in [(0, 2), (1, 0), (1, 1), (1, 2)]}
    table(["`degree`", "Cells", "`tumour` at t = 14", "Largest `sum_error`"],
          [[degree, int(results["cells"][0]), results.at(14, "tumour"), f"{max(results['sum_error']):.0e}"] for (degree, _), results in runs.items()])
    for (degree, refine), allowed in {(0, 2): 0.14, (1, 0): 0.21, (1, 1): 0.13, (1, 2): 0.06}.items():
        error = abs(runs[degree, refine].at(14, "tumour") / 0.234 - 1)
        expect(error < allowed, f"degree {degree}, refined {refine} times: the tumour is {error:.1%} from 0.234, at most {allowed:.0%}")
    expect(all(error < 1e-13 for results in runs.values() for error in results["sum_error"]), "the fractions sum to 1")

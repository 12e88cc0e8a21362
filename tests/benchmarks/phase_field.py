"""The phase-field model's default solvers beside the paper's."""
import os
import shutil
import tempfile
from pathlib import Path

from benchmarks.bounds import at_least
from harness import PROGRAM, ROOT, Results, expect, launch, table

CASE = ROOT / "jobs/phase-field/four-branches.toml"
STEP = 1e-3


def resume(folder, end, *settings):
    flags = [word for setting in (f"time.end={end}", *settings) for word in ("--set", setting)]
    launch(os.environ.get("RANKS", 2), PROGRAM, "run", CASE, "--output", folder, "--resume", *flags)
    return Results(folder)


def measure_against_the_papers_solvers(start=20, steps=500):
    """Figure 2 from t = 20 for 500 steps. The state at t = 20 is computed once, which takes minutes, and kept in build/."""
    kept = ROOT / f"build/benchmark/four-branches-{start}"
    if not (kept / "summary.json").exists() or Results(kept).summary["status"] != "finished":
        resume(kept, start, "solver.tolerance=1e-3")

    def branch(*settings):
        with tempfile.TemporaryDirectory() as scratch:
            return resume(shutil.copytree(kept, Path(scratch, "result")), round(start + steps * STEP, 9), *settings)

    def stepping(results):
        return results.summary["seconds"]["stepping"]

    # The paper's solvers run for minutes, which evens out the noise without repeats.
    ours = sorted((branch() for _ in range(3)), key=stepping)[1]
    papers, exact = branch("solver.paper=true"), branch("solver.tolerance=1e-8")

    def error(results, column):
        return abs(results[column][-1] / exact[column][-1] - 1)

    table(["Solvers", "Cells", "ms per step", "CG iterations", "Sweeps", "Adapting", "Error in volume", "Error in pressure_mean"], [
        [name, int(results["cells"][-1]), 1e3 * stepping(results) / steps,
         results.summary["iterations"]["krylov"] / steps, results.summary["iterations"]["sweeps"] / steps,
         f"{results.summary['seconds']['adapt'] / stepping(results):.0%}",
         f"{error(results, 'volume'):.0e}", f"{error(results, 'pressure_mean'):.0e}"]
        for name, results in (("Default", ours), ("The paper's", papers))])
    expect(max(error(ours, "volume"), error(ours, "pressure_mean")) < 1e-5, "the default solvers are within their tolerance of a tight solve")
    expect(abs(ours["cells"][-1] / papers["cells"][-1] - 1) < 1e-3, "both ran on the same meshes, to a cell in a thousand")
    at_least("speed-up over the paper's solvers", stepping(papers) / stepping(ours), 11)

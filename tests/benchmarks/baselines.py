"""The same schemes in DOLFINx and FreeFem++, side by side with ours."""
import json
import os
import subprocess
import sys
from statistics import median

from harness import REPEATS, ROOT, expect, launch, run, table

BASELINES = ROOT / "tests/benchmarks/others"
ONE_THREAD = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def dolfinx(case, variant):
    output = launch(2, sys.executable, BASELINES / "dolfinx_cahn_hilliard.py", ROOT / case, variant, env=ONE_THREAD)
    return json.loads(output.splitlines()[-1])


def measure_cahn_hilliard():
    """Stepping time and peak memory of the largest rank, on 2 ranks. VARIANTS=tuned,ilu,lagged-lu,lu chooses DOLFINx's solvers."""
    rows = []
    for dimension, aim in ("2d", 10), ("3d", 20):
        case = f"tests/benchmarks/cases/cahn-hilliard-{dimension}.toml"

        # Every variant runs once, and only the fastest again.
        first = min((dolfinx(case, variant) for variant in os.environ.get("VARIANTS", "tuned").split(",")),
                    key=lambda result: result["stepping_seconds"])

        # The programs take turns, so that one busy spell of the machine cannot cover all our short runs.
        ours, theirs = [run(case, ranks=2)], [first]
        for _ in range(REPEATS - 1):
            theirs.append(dolfinx(case, first["solver"]))
            ours.append(run(case, ranks=2))

        seconds = median(results.summary["seconds"]["stepping"] for results in ours)
        memory = median(results.summary["peak_memory_bytes"] for results in ours)
        their_seconds, their_memory = (median(result[key] for result in theirs) for key in ("stepping_seconds", "peak_memory_bytes"))
        difference = max(abs(ours[0][column][-1] / first[column] - 1) for column in ("mass", "nutrient", "energy"))
        rows.append([dimension, seconds, first["solver"], their_seconds, their_seconds / seconds, memory / their_memory, difference])
        expect(difference < 1e-5 and their_seconds >= aim * seconds and memory <= their_memory,
               f"{dimension}: the same results, {aim} times faster, in no more memory")
    table(["case", "ours (s)", "fastest DOLFINx", "its time (s)", "speed-up", "memory, ours / its", "largest difference"], rows)


def measure_hele_shaw():
    """The semi-implicit case. Ours is timed over all 5,000 steps. FreeFem++ is serial, and spends most of
    every step on the same assembly, so its first 500 are timed. The masses are compared there.
    """
    case, steps = "tests/acceptance/hele-shaw-semi-implicit.toml", 500
    words = subprocess.run(["FreeFem++", "-nw", "-v", "0", BASELINES / "hele-shaw.edp", str(steps)],
                           env=ONE_THREAD, capture_output=True, text=True, check=True).stdout.split()
    mass, seconds = (float(words[words.index(key) + 1]) for key in ("mass", "stepping_seconds"))
    theirs, rows = 1e3 * seconds / steps, []
    for ranks in (1, 2):
        runs = [run(case, {"output.diagnostics_every": steps * 1e-5}, ranks) for _ in range(REPEATS)]
        ours = median(1e3 * results.summary["seconds"]["stepping"] / results.summary["steps"] for results in runs)
        difference = abs(runs[0].at(steps * 1e-5, "mass") / mass - 1)
        rows.append([ranks, ours, theirs, theirs / ours, difference])
        expect(difference < 1e-5 and theirs >= 150 * ours, f"{ranks} rank(s): the same mass, 150 times faster")
    table(["ranks", "ours (ms a step)", "FreeFem++", "speed-up", "difference in mass"], rows)

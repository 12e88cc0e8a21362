"""The same schemes in DOLFINx and FreeFem++, side by side with ours."""
import json
import os
import re
import subprocess
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.bounds import at_least, at_most
from harness import REPEATS, ROOT, run, table

BASELINES = ROOT / "tests/benchmarks/others"
ONE_THREAD = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
DOLFINX = Path(os.environ.get("DOLFINX", ROOT / "build/dolfinx"))

# MPICH's launcher listens on every interface, so it gets a network with none but the loopback.
ALONE = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]


def in_dolfinx(script, *arguments):
    """Runs a script of others/ on 2 ranks, and returns its last line."""
    if not DOLFINX.exists():
        subprocess.run(["micromamba", "create", "--quiet", "--yes", "--prefix", DOLFINX, "--channel", "conda-forge",
                        "fenics-dolfinx=0.11", "mpich", "c-compiler"], check=True)
    command = ["micromamba", "run", "--prefix", DOLFINX, "mpiexec", "-n", "2", "-hosts", "127.0.0.1", "-bind-to", "core",
               "python", BASELINES / script, *arguments]
    output = subprocess.run([*ALONE, *command], env=ONE_THREAD, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(output.stdout.splitlines()[-1])


def dolfinx(case, variant):
    return in_dolfinx("dolfinx_cahn_hilliard.py", case, variant)


def side_by_side(case):
    """Our runs and DOLFINx's. Every variant of its solver runs once, and only the fastest again."""
    first = min((dolfinx(case, variant) for variant in os.environ.get("VARIANTS", "tuned").split(",")),
                key=lambda result: result["stepping_seconds"])

    # The programs take turns, so that one busy spell of the machine cannot cover all our short runs.
    ours, theirs = [run(case, ranks=2)], [first]
    for _ in range(REPEATS - 1):
        theirs.append(dolfinx(case, first["solver"]))
        ours.append(run(case, ranks=2))
    return ours, theirs


def measure_cahn_hilliard():
    """Against DOLFINx 0.11 on 2 ranks, which micromamba installs in build/dolfinx. VARIANTS=tuned,ilu,lagged-lu,lu chooses its solvers."""
    rows = []
    for dimension, end, bound, aim in ("2d", 0.03, 11, 12), ("2d", 0.3, 11, 12), ("3d", 0.02, 19, 20), ("3d", 0.2, 19, 20):
        with tempfile.TemporaryDirectory() as scratch:
            case = Path(scratch, "case.toml")
            text = (ROOT / f"tests/benchmarks/cases/cahn-hilliard-{dimension}.toml").read_text()
            case.write_text(re.sub(r"(?m)^(end|every|diagnostics_every) = .*", rf"\1 = {end}", text))
            ours, theirs = side_by_side(case)

        name = f"{dimension}, {ours[0].summary['steps']} steps"
        seconds = median(results.summary["seconds"]["stepping"] for results in ours)
        memory = median(results.summary["peak_memory_bytes"] for results in ours)
        their_seconds, their_memory = (median(result[key] for result in theirs) for key in ("stepping_seconds", "peak_memory_bytes"))
        difference = max(abs(ours[0][column][-1] / theirs[0][column] - 1) for column in ("mass", "nutrient", "energy"))
        rows.append([name, seconds, theirs[0]["solver"], their_seconds, their_seconds / seconds, memory / their_memory, difference])
        at_most(f"{name}: difference from DOLFINx", difference, 1e-5)
        at_least(f"{name}: speed-up over DOLFINx", their_seconds / seconds, bound, aim)
        at_most(f"{name}: memory over DOLFINx's", memory / their_memory, 0.78)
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
        at_most(f"{ranks} rank(s): difference in mass from FreeFem++", difference, 1e-5)
        at_least(f"{ranks} rank(s): speed-up over FreeFem++", theirs / ours, 135, aim=150)
    table(["ranks", "ours (ms a step)", "FreeFem++", "speed-up", "difference in mass"], rows)

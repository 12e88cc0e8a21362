"""The figures of docs/scaling.md."""
import math
import os
import tomllib
from statistics import median

from benchmarks.bounds import at_least, at_most
from harness import REPEATS, ROOT, call, run, table
from replay import BYTE, CASES, LATENCY, OVERHEAD, replay

# Another build's program, such as that of a release, to measure side by side with ours.
BASELINE = os.environ.get("BASELINE")

# The least busy and efficiency, and the most messages a step.
BOUNDS = {
    "cahn-hilliard-2d": (0.7, 0.5, 500),
    "cahn-hilliard-3d": (0.6, 0.48, 870),
    "hele-shaw-3d": (0.7, 0.6, 490),
    "multiphase-3d": (0.62, 0.4, 180),
    "phase-field-adaptive": (0.6, 0.47, 790),
    "phase-field-adaptive-3d": (0.4, 0.2, 1150),
}


def weak_study(case):
    """The case on 16 ranks in 2D or 27 in 3D, and its corner on 4 or 8."""
    mesh = tomllib.loads(case.read_text())["mesh"]
    dimension = len(mesh["cells"])
    across = 4 if dimension == 2 else 3
    corner = ["--set", f"mesh.upper={[side * 2 / across for side in mesh['upper']]}",
              "--set", f"mesh.cells={[count * 2 // across for count in mesh['cells']]}"]
    return replay(2**dimension, case, *corner), replay(across**dimension, case)


def network_ms(counts):
    """A rank sends and receives each message, and the bytes of its six neighbours fly at once."""
    hops = counts["collectives"] * math.ceil(math.log2(counts["ranks"]))
    return 1e3 * (counts["messages"] * (2 * OVERHEAD + LATENCY / 6) + 1e3 * counts["kB"] * BYTE / 6 + hops * (LATENCY + 2 * OVERHEAD))


def slowest_of(ranks):
    """The largest of so many normal deviates."""
    return math.sqrt(2 * math.log(ranks))


def predict_ms(counts, small):
    """Computing, waiting for the slowest rank, and the network. The spread of the ranks is fitted to the small replay alone."""
    waiting = (small["step_ms"] - network_ms(small)) / small["mean_compute_ms"] - 1
    spread = max(0, waiting) / slowest_of(small["ranks"])
    return counts["mean_compute_ms"] * (1 + spread * slowest_of(counts["ranks"])) + network_ms(counts)


def print_projection(name, small, large):
    """A replayed field of tumours, repeated until it has two billion cells."""
    rows = []
    for ranks in 256, 1024, 4096:
        growth = 2e9 / ranks / (large["cells"] / large["ranks"])
        counts = large | {"ranks": ranks, "mean_compute_ms": growth * large["mean_compute_ms"], "kB": growth ** (2 / 3) * large["kB"]}
        step = predict_ms(counts, small)
        rows.append([name, f"{ranks:,}", f"{counts['mean_compute_ms']:.0f}", f"{network_ms(counts):.1f}", f"{step:.0f}",
                     f"{counts['mean_compute_ms'] / step:.2f}"])
    table(["Case", "Ranks", "Compute, ms", "Network, ms", "Projected step, ms", "Projected busy"], rows)


def measure_replays():
    """Weak scaling, replayed. It needs 8 GB of memory. CASE=NAME chooses."""
    rows, studies = [], {}
    for case in sorted(CASES.glob(os.environ.get("CASE", "") + "*.toml")):
        small, large = weak_study(case)
        studies[case.stem] = small, large
        busy = large["mean_compute_ms"] / large["step_ms"]
        growth = math.prod((one["mean_compute_ms"] * one["ranks"] / one["cells"]) ** power for one, power in ((large, 1), (small, -1)))
        error = predict_ms(large, small) / large["step_ms"] - 1
        rows.append([case.stem, f"{large['step_ms']:.1f}", f"{busy:.2f}", f"{busy / growth:.2f}", f"{large['messages']:.0f}",
                     f"{large['collectives']:.0f}", f"{network_ms(large):.1f}", f"{error:+.0%}"])
        print(*rows[-1], flush=True)
        least_busy, least_efficiency, most_messages = BOUNDS[case.stem]
        at_least(f"{case.stem}: replayed busy", busy, least_busy, aim=0.8)
        at_least(f"{case.stem}: replayed efficiency", busy / growth, least_efficiency, aim=0.7)
        at_most(f"{case.stem}: messages a step", large["messages"], most_messages)
        at_most(f"{case.stem}: the model's error", abs(error), 0.35 if case.stem == "phase-field-adaptive-3d" else 0.15, aim=0.15)
    table(["Case", "Step, ms", "Busy", "Efficiency", "Messages", "Collectives", "Network, ms", "Model's error"], rows)
    for name in sorted(studies.keys() & {"cahn-hilliard-3d", "phase-field-adaptive-3d"}):
        print_projection(name, *studies[name])


def measure_partitioning():
    """METIS on the 262,144 clusters of 4,096 ranks. Its 128 pieces are cut at once there, and one after the other here."""
    seconds = call(1, "Partitions.OfManyRanks")
    table(["Pieces", "Slowest piece, s", "All on one core, s"], [[len(seconds), max(seconds), sum(seconds)]])
    at_most("seconds to partition for 4,096 ranks", max(seconds), 0.2)


def measure_sharp_interface():
    """The ranks share the cells' work V, but not the surface's, S. Beyond V/S ranks, more can at most halve a step."""
    rows = []
    for name, size, step, bound in ("sharp-interface-flux", 0.01, 1e-4, 3.5), ("sharp-interface-ball", 0.08, 1e-3, 0.7):
        settings = [word for key, value in {"mesh.size": size, "time.step": step, "time.end": 180 * step, "output.every": 1,
                                            "output.diagnostics_every": 30 * step}.items() for word in ("--set", f"{key}={value}")]
        rounds = [[replay(ranks, ROOT / f"tests/acceptance/{name}.toml", *settings) for ranks in (1, 2)] for _ in range(2)]
        # A difference of two times magnifies their noise, which only ever adds, so the least of each counts.
        one, two = (min(run["most_compute_ms"] for run in runs) for runs in zip(*rounds))
        shared = 2 * (one - two)
        repeated = one - shared
        rows.append([name, f"{rounds[0][0]['cells']:,}", repeated, shared, shared / repeated])
        at_least(f"{name}: V/S", shared / repeated, bound)
    table(["Case", "Cells", "S, ms", "V, ms", "V/S"], rows)


def against_baseline():
    """Stepping time on 1 and 2 real ranks, over that of BASELINE=PATH/tumour. The programs take turns."""
    cases = {"tests/benchmarks/cases/cahn-hilliard-2d.toml": {}, "tests/benchmarks/cases/cahn-hilliard-3d.toml": {},
             "tests/acceptance/cahn-hilliard-adaptive.toml": {}, "tests/acceptance/phase-field-2d.toml": {},
             "tests/acceptance/hele-shaw-implicit.toml": {}, "tests/acceptance/hele-shaw-semi-implicit.toml": {},
             "tests/acceptance/sharp-interface-ball.toml": {},
             "tests/acceptance/cell-problem-2d.toml": {}, "jobs/multiphase/block.toml": {"time.end": 3}}
    rows = []
    for case, settings in cases.items():
        row = [case.split("/")[-1].removesuffix(".toml")]
        for ranks in 1, 2:
            pairs = [[run(case, settings, ranks, **which).summary["seconds"]["stepping"] for which in ({}, {"program": BASELINE})]
                     for _ in range(REPEATS)]
            row.append(median(ours for ours, _ in pairs) / median(theirs for _, theirs in pairs))
        rows.append(row)
        at_most(f"{row[0]}: time over the baseline's", max(row[1:]), 1.1)
    table(["Case", "1 rank", "2 ranks"], rows)


# Without another build there is nothing to measure.
if BASELINE:
    measure_against_baseline = against_baseline


def measure_start_up():
    """The whole of a run of two steps on a tiny mesh."""
    case, settings = "tests/acceptance/cahn-hilliard-2d.toml", {"mesh.cells": [32, 32], "time.end": 0.002}
    at_most("seconds for a tiny run", median(run(case, settings, 1).summary["seconds"]["total"] for _ in range(REPEATS)), 0.9)

"""The figures of docs/scaling.md."""
import math
import os
import tomllib
from statistics import median

from harness import REPEATS, ROOT, call, expect, run, table
from replay import BYTE, CASES, LATENCY, OVERHEAD, replay

# Another build's program, such as that of a release, to measure side by side with ours.
BASELINE = os.environ.get("BASELINE")


def medians(runs):
    return {key: median(one[key] for one in runs) for key in runs[0]}


def weak_study(case):
    """The case on 16 ranks in 2D or 27 in 3D, its corner on 4 or 8, and the baseline's whole. They take turns."""
    mesh = tomllib.loads(case.read_text())["mesh"]
    dimension = len(mesh["cells"])
    across = 4 if dimension == 2 else 3
    corner = ["--set", f"mesh.upper={[side * 2 / across for side in mesh['upper']]}",
              "--set", f"mesh.cells={[count * 2 // across for count in mesh['cells']]}"]
    small, large, earlier = [], [], []
    for _ in range(REPEATS):
        small.append(replay(2**dimension, case, *corner))
        large.append(replay(across**dimension, case))
        if BASELINE:
            earlier.append(replay(across**dimension, case, program=BASELINE))
    return medians(small), medians(large), medians(earlier) if earlier else None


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


def print_projection(small, large):
    """3D Cahn-Hilliard with a billion unknowns: the replayed field of tumours, repeated."""
    rows = []
    for ranks in 256, 1024, 4096:
        growth = 1e9 / ranks / (3 * large["cells"] / 6 / large["ranks"])
        counts = large | {"ranks": ranks, "mean_compute_ms": growth * large["mean_compute_ms"], "kB": growth ** (2 / 3) * large["kB"]}
        step = predict_ms(counts, small)
        rows.append([f"{ranks:,}", f"{counts['mean_compute_ms']:.0f}", f"{network_ms(counts):.1f}", f"{step:.0f}",
                     f"{counts['mean_compute_ms'] / step:.2f}"])
    table(["Ranks", "Compute, ms", "Network, ms", "Projected step, ms", "Projected busy"], rows)


def measure_replays():
    """Weak scaling, replayed. It needs 8 GB of memory. BASELINE=PATH/tumour adds the ratios to that program; CASE=NAME chooses."""
    rows, studies = [], {}
    for case in sorted(CASES.glob(os.environ.get("CASE", "") + "*.toml")):
        small, large, earlier = weak_study(case)
        studies[case.stem] = small, large
        busy = large["mean_compute_ms"] / large["step_ms"]
        growth = math.prod((one["mean_compute_ms"] * one["ranks"] / one["cells"]) ** power for one, power in ((large, 1), (small, -1)))
        error = predict_ms(large, small) / large["step_ms"] - 1
        ratios = [large[key] / earlier[key] for key in ("messages", "step_ms")] if earlier else []
        rows.append([case.stem, f"{large['step_ms']:.1f}", f"{busy:.2f}", f"{busy / growth:.2f}", f"{large['messages']:.0f}",
                     f"{large['collectives']:.0f}", f"{network_ms(large):.1f}", f"{error:+.0%}", *(f"{ratio:.2f}" for ratio in ratios)])
        print(*rows[-1], flush=True)
        expect(busy >= 0.75 and busy / growth >= 0.65, f"{case.stem}: busy 0.75 and efficiency 0.65")
        expect(abs(error) <= 0.15, f"{case.stem}: the model predicts the replay within 15 %")
        if ratios:
            expect(ratios[0] <= 1 / 3 and ratios[1] <= 0.6, f"{case.stem}: a third of the baseline's messages, and 0.6 of its step")
    table(["Case", "Step, ms", "Busy", "Efficiency", "Messages", "Collectives", "Network, ms", "Model's error",
           *(["Messages ÷ baseline", "Step ÷ baseline"] if BASELINE else [])], rows)
    if "cahn-hilliard-3d" in studies:
        print_projection(*studies["cahn-hilliard-3d"])


def measure_partitioning():
    """METIS on the 262,144 clusters of 4,096 ranks. Its 128 pieces are cut at once there, and one after the other here."""
    seconds = call(1, "Partitions.OfManyRanks")
    table(["Pieces", "Slowest piece, s", "All on one core, s"], [[len(seconds), max(seconds), sum(seconds)]])
    expect(max(seconds) < 2, "partitioning for 4,096 ranks takes under 2 s")


def measure_sharp_interface():
    """The ranks share the cells' work V, but not the surface's, S. Beyond V/S ranks, more can at most halve a step."""
    rows = []
    for name, size, step in ("sharp-interface-flux", 0.01, 1e-4), ("sharp-interface-ball", 0.08, 1e-3):
        settings = [word for key, value in {"mesh.size": size, "time.step": step, "time.end": 180 * step, "output.every": 1,
                                            "output.diagnostics_every": 30 * step}.items() for word in ("--set", f"{key}={value}")]
        rounds = [[replay(ranks, ROOT / f"tests/acceptance/{name}.toml", *settings) for ranks in (1, 2)] for _ in range(2 * REPEATS)]
        # A difference of two times magnifies their noise, which only ever adds, so the least of each counts.
        one, two = (min(run["most_compute_ms"] for run in runs) for runs in zip(*rounds))
        shared = 2 * (one - two)
        repeated = one - shared
        rows.append([name, f"{rounds[0][0]['cells']:,}", repeated, shared, shared / repeated])
    table(["Case", "Cells", "S, ms", "V, ms", "V/S"], rows)


def measure_against_baseline():
    """Stepping time on 1 and 2 real ranks, over that of BASELINE=PATH/tumour. The programs take turns."""
    if not BASELINE:
        return
    cases = {"tests/benchmarks/cases/cahn-hilliard-2d.toml": {}, "tests/benchmarks/cases/cahn-hilliard-3d.toml": {},
             "tests/acceptance/cahn-hilliard-adaptive.toml": {}, "tests/acceptance/phase-field-2d.toml": {},
             "tests/acceptance/hele-shaw-implicit.toml": {}, "tests/acceptance/sharp-interface-ball.toml": {},
             "tests/acceptance/cell-problem-2d.toml": {}, "jobs/multiphase/block.toml": {"time.end": 3}}
    rows = []
    for case, settings in cases.items():
        row = [case.split("/")[-1].removesuffix(".toml")]
        for ranks in 1, 2:
            pairs = [[run(case, settings, ranks, **which).summary["seconds"]["stepping"] for which in ({}, {"program": BASELINE})]
                     for _ in range(REPEATS)]
            row.append(median(ours for ours, _ in pairs) / median(theirs for _, theirs in pairs))
        rows.append(row)
        expect(max(row[1:]) <= 1, f"{row[0]}: no slower than the baseline ({row[1]:.2f} and {row[2]:.2f})")
    table(["Case", "1 rank", "2 ranks"], rows)


def measure_start_up():
    """The whole of a run of two steps on a tiny mesh, over that of BASELINE=PATH/tumour."""
    case, settings = "tests/acceptance/cahn-hilliard-2d.toml", {"mesh.cells": [32, 32], "time.end": 0.002}
    programs = [{}, {"program": BASELINE}] if BASELINE else [{}]
    runs = [[run(case, settings, 1, **which).summary["seconds"]["total"] for which in programs] for _ in range(REPEATS)]
    seconds = [median(column) for column in zip(*runs)]
    table(["Ours, s", "Baseline, s"][:len(seconds)], [seconds])
    if BASELINE:
        expect(seconds[0] <= seconds[1] / 2, "start-up takes half the baseline's")

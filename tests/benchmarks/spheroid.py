"""The first time unit of the thesis's spheroid, which stands for large adaptive runs in 3D."""
import os

from benchmarks.bounds import at_most
from harness import PROGRAM, run_example, table


def costs(program):
    results = run_example("phase-field/spheroid", {"time.end": 1, "output.diagnostics_every": 0.1}, ranks=2, program=program)
    summary = results.summary
    stepping, adapting = summary["seconds"]["stepping"], summary["seconds"]["adapt"]
    return {"Cells": summary["cells"], "Volume": results["volume"][-1], "Stepping, s": stepping, "Peak, MB": summary["peak_memory_bytes"] / 1e6,
            "Iterations a step": summary["iterations"]["krylov"] / summary["steps"],
            "An adaptation, s": adapting / summary["load_balance"]["adaptations"],
            "The same in steps": adapting / summary["load_balance"]["adaptations"] / ((stepping - adapting) / summary["steps"])}


def measure_spheroid():
    """On 2 ranks, once. BASELINE=PATH/tumour adds a row for that program."""
    ours = costs(PROGRAM)
    others = [costs(os.environ["BASELINE"])] if "BASELINE" in os.environ else []
    table(list(ours), [list(row.values()) for row in (ours, *others)])
    at_most("spheroid: a rank's peak memory in MB", ours["Peak, MB"], 580)
    at_most("spheroid: iterations a step", ours["Iterations a step"], 1.35)
    at_most("spheroid: an adaptation, in steps", ours["The same in steps"], 33, aim=10)

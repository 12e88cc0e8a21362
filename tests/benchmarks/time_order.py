"""The stepping time that each order needs for a given error."""
import math
import os
import tomllib

from benchmarks.bounds import at_least
from harness import REPEATS, ROOT, assignments, call, expect, table

TARGET = 1e-4

# Model, case, the column whose growth is judged, and the fewest steps to try.
MODELS = [
    ("cahn-hilliard", "cahn-hilliard-2d", "volume", 12),
    ("hele-shaw", "hele-shaw-implicit", "mass", 25),
    ("phase-field", "phase-field-2d", "volume", 50),
    ("reaction-diffusion", "reaction-diffusion-acid", "volume", 50),
]
SOONER = {"cahn-hilliard": 120, "hele-shaw": 35, "phase-field": 2.2, "reaction-diffusion": 10}


def study(case, column, fewest):
    """For each order, (steps, seconds, error) of ever finer runs. The last of order 1 is aimed at the target."""
    path = ROOT / f"tests/acceptance/{case}.toml"
    end = tomllib.loads(path.read_text())["time"]["end"]

    def runs(order, counts, repeats=1):
        # The first run compiles the kernels.
        variants = [assignments({"time.order": order, "time.step": end / count}) for count in [fewest, *counts * repeats]]
        results = call(1, "Accuracy.Runs", str(path), column, variants)[1:]
        return [min(results[i::len(counts)], key=lambda run: run["seconds"]) for i in range(len(counts))]

    def judged(results):
        return [(int(run["steps"]), run["seconds"], abs(run["growth"] / exact - 1)) for run in results]

    exact = runs(2, [64 * fewest])[0]["growth"]
    second = judged(runs(2, [round(fewest * 2 ** (i / 2)) for i in range(9)], REPEATS))
    first = judged(runs(1, [fewest * 2**i for i in (0, 2, 4)]))
    while first[-1][2] > TARGET:
        steps, _, error = first[-1]
        first += judged(runs(1, [math.ceil(1.1 * steps * error / TARGET)]))
    return first, second


def cheapest(curve):
    """The first run from which on all meet the target, so that a lucky change of sign does not count."""
    return next((run for i, run in enumerate(curve) if all(error <= TARGET for _, _, error in curve[i:])), None)


def draw(curves, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3), layout="constrained")
    panels = figure.subplots(1, len(curves), sharey=True)
    for panel, (model, orders) in zip(panels, curves.items()):
        for order, curve in enumerate(orders, 1):
            panel.loglog([run[1] for run in curve], [run[2] for run in curve], "so"[order - 1] + "-", markersize=4, label=f"order {order}")
        panel.axhline(TARGET, color="grey", linestyle=":")
        panel.set(title=model, xlabel="seconds of stepping")
    panels[0].set_ylabel("relative error of the growth")
    panels[0].legend()
    figure.savefig(path, dpi=90)


def measure_time_for_an_error():
    """On one rank, against order 2 with four times the most steps plotted. PICTURE=FILE.png draws the curves."""
    curves = {model: study(case, column, fewest) for model, case, column, fewest in MODELS}
    rows = []
    for model, (first, second) in curves.items():
        slow, fast = cheapest(first), cheapest(second)
        sooner = slow[1] / fast[1] if slow and fast else 0
        at_least(f"{model}: how much sooner order 2 reaches {TARGET:g}", sooner, SOONER[model], aim=10)
        observed = math.log(second[2][2] / second[-1][2]) / math.log(second[-1][0] / second[2][0])
        if slow and fast:
            rows.append([model, *slow, *fast, slow[1] / fast[1], observed])
    table(["Model", "Order 1: steps", "seconds", "error", "Order 2: steps", "seconds", "error", "Ratio", "Observed order"], rows)
    if "PICTURE" in os.environ:
        draw(curves, os.environ["PICTURE"])


def measure_error_against_tolerance():
    """The error of a whole run with adaptive steps of order 2, and its steps."""
    tolerances = [1e-2, 1e-3, 1e-4]
    rows = []
    for model, case, column, _ in MODELS:
        variants = [assignments({"time.order": 2, "time.tolerance": tolerance}) for tolerance in [*tolerances, 1e-6]]
        *runs, exact = call(1, "Accuracy.Runs", str(ROOT / f"tests/acceptance/{case}.toml"), column, variants)
        errors = [abs(run["growth"] / exact["growth"] - 1) for run in runs]
        rows.append([f"`{model}`", *(f"{error:.1e} ({run['steps']:.0f})" for error, run in zip(errors, runs))])
        expect(all(fine < coarse / 2 for coarse, fine in zip(errors, errors[1:])), f"the error of {model} falls with the tolerance")
    table(["Model", *(f"{tolerance:.0e}" for tolerance in tolerances)], rows)

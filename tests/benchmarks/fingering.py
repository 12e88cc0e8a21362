"""The whole of Garcke and Trautwein's fingering experiment, at both orders in time."""
import math

from benchmarks.bounds import at_least, at_most
from harness import run, table


def measure_fingering():
    """On 2 ranks, once. The error is the largest in `volume`, against the last row and as a share of the growth."""
    schemes = [(1, 1e-3), (2, 2e-2), (2, 1e-2), (2, 5e-3)]
    runs = [run("jobs/cahn-hilliard/fingering.toml", {"time.order": order, "time.step": step}, ranks=2) for order, step in schemes]
    finest = runs[-1]["volume"]
    errors = [max(abs(a - b) for a, b in zip(results["volume"], finest, strict=True)) / (finest[-1] - finest[0]) for results in runs]
    seconds = [results.summary["seconds"]["total"] for results in runs]
    table(["Order", "Step", "Whole run (s)", "Last volume", "Error"],
          [[*scheme, time, results["volume"][-1], error] for scheme, time, results, error in zip(schemes, seconds, runs, errors)])

    # The last run is the reference, whose own error is unknown and not zero, so it is no candidate.
    rival = min((time for time, own in zip(seconds[1:-1], errors[1:-1]) if own <= errors[0]), default=math.inf)
    at_least("fingering: how much sooner order 2 reaches the error of order 1", seconds[0] / rival, 1.5)
    at_most("fingering: the error of order 2 with steps of 0.01", errors[2], 0.16)

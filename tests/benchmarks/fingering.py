"""The whole of Garcke and Trautwein's fingering experiment, at both orders in time."""
from harness import expect, run, table


def measure_fingering():
    """On 2 ranks, once. The error is the largest in `volume`, against the last row and as a share of the growth."""
    schemes = [(1, 1e-3), (2, 2e-2), (2, 1e-2), (2, 5e-3)]
    runs = [run("jobs/cahn-hilliard/fingering.toml", {"time.order": order, "time.step": step}, ranks=2) for order, step in schemes]
    finest = runs[-1]["volume"]
    errors = [max(abs(a - b) for a, b in zip(results["volume"], finest, strict=True)) / (finest[-1] - finest[0]) for results in runs]
    seconds = [results.summary["seconds"]["total"] for results in runs]
    table(["Order", "Step", "Whole run (s)", "Last volume", "Error"],
          [[*scheme, time, results["volume"][-1], error] for scheme, time, results, error in zip(schemes, seconds, runs, errors)])
    sooner = seconds[0] / min(time for time, error in zip(seconds[1:], errors[1:]) if error <= errors[0])
    expect(sooner > 1, f"order 2 reaches the error of order 1 {sooner:.1f} times sooner")

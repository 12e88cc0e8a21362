"""The level-set scheme's figures in docs/models/sharp-interface.md."""
import math
from statistics import median

from harness import REPEATS, ROOT, assignments, expect, run, table
from replay import replay
from verification.level_set import ball_radius, sizes

BALL = "tests/acceptance/slow/level-set-ball.toml"


def measure_level_set_replay():
    """One growing ball on 27 ranks, replayed, over steps that include redistancing and adapting. It needs 6 GB of memory."""
    settings = {"time.step": 0.005, "time.end": 0.6, "output.diagnostics_every": 0.05}
    found = replay(27, ROOT / BALL, *(word for setting in assignments(settings) for word in ("--set", setting)))
    busy = found["mean_compute_ms"] / found["step_ms"]
    table(["Cells", "Step, ms", "Busy", "Messages", "Collectives"], [[found["cells"], found["step_ms"], busy, found["messages"], found["collectives"]]])
    expect(busy >= 0.7, f"a rank is busy for {busy:.2f} of a step")


def measure_level_set_against_fitted():
    """The whole run of a growing ball on 2 ranks, with the same steps and no larger an error in its radius. The schemes take turns."""
    times = {"time.step": 0.0125, "output.every": 0.5, "output.diagnostics_every": 0.5}
    cases = [("tests/acceptance/sharp-interface-ball.toml", {"mesh.size": 0.09}), (BALL, sizes(0.44))]
    schemes = list(zip(*([run(case, times | mesh, ranks=2) for case, mesh in cases] for _ in range(REPEATS))))
    errors = [abs((0.75 / math.pi * runs[0]["volume"][-1])**(1 / 3) - ball_radius(0.5)) for runs in schemes]
    seconds = [median(one.summary["seconds"]["total"] for one in runs) for runs in schemes]
    table(["Scheme", "Error", "Seconds"], zip(["fitted", "level-set"], errors, seconds))
    expect(errors[1] <= errors[0] and seconds[1] <= seconds[0], f"it takes {seconds[1] / seconds[0]:.2f} of the fitted scheme's time")

"""What a run of very many steps must not accumulate."""
import os
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

from harness import PROGRAM, ROOT, Results, expect, table

CASE = ROOT / "tests/verification/cases/breathing.toml"


def resident_bytes(process):
    return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def check_memory_stays_flat():
    """100,000 steps on one rank, of a tumour that swells and shrinks, so that its mesh keeps changing but does not grow."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, samples = Path(scratch, "result"), []
        with subprocess.Popen([PROGRAM, "run", CASE, "--output", folder], stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None:
                samples.append(resident_bytes(process) / 1e6)
                time.sleep(0.05)
        results = Results(folder)

    adaptations = results.summary["load_balance"]["adaptations"]
    fifths = [median(samples[len(samples) * i // 5:len(samples) * (i + 1) // 5]) for i in range(5)]
    table(["Steps", "Adaptations", *(f"MB, fifth {i}" for i in range(1, 6))], [[results.summary["steps"], adaptations, *fifths]])
    expect(results.summary["steps"] == 100_000 and adaptations >= 1000, "the run took all its steps, and adapted a thousand times")

    # The heap reaches its working size in the first fifth. A leak of 60 bytes a step, or 6 kB an adaptation, would show.
    expect(fifths[4] - fifths[1] < 3.6, f"memory grew by {fifths[4] - fifths[1]:.1f} MB from the second fifth to the last")

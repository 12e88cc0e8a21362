"""What a lasting process saves, and what an array costs."""
import importlib
import os
import statistics
import sys
import time

from harness import PROGRAM, ROOT, expect, table


def package():
    sys.path.insert(0, str(ROOT / "python/src"))
    os.environ["PARALLELTUMOUR"] = str(PROGRAM)
    return importlib.import_module("paralleltumour")


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def front(cells):
    """A Fisher-Kolmogorov front on a square, which is the cheapest step that there is."""
    return {
        "model": "reaction-diffusion",
        "species": {"tumour": {"diffusion": 0.01, "source": "tumour*(1 - tumour)"}},
        "mesh": {"lower": [0, 0], "upper": [1, 1], "cells": [cells, cells]},
        "initial": {"tumour": "exp(-20*(x^2 + y^2))"},
        "time": {"step": 0.01, "end": 1},
    }


def measure_restart():
    """The time to the state at t = 0 on 32 x 32 cells, in a new process and by a restart. Medians of 5."""
    pt, rows = package(), []
    for ranks in [1, 2]:
        with pt.Simulation(front(32), ranks=ranks) as lasting:
            new, again = [], []
            for growth in range(1, 6):
                settings, made = {"species.tumour.source": f"{growth}*tumour*(1 - tumour)"}, []
                new.append(seconds(lambda: made.append(pt.Simulation(front(32), settings, ranks=ranks))))
                made[0].close()
                again.append(seconds(lambda: lasting.restart(settings)))
        new, again = statistics.median(new), statistics.median(again)
        rows.append([ranks, 1e3 * new, 1e3 * again, new / again])
    table(["ranks", "new process (ms)", "restart (ms)", "ratio"], rows)
    expect(min(row[-1] for row in rows) >= 20, "a restart is at least 20 times quicker than a new process")


def measure_arrays():
    """Reading and writing a field of a million vertices, beside a step. Medians of 5."""
    pt, rows = package(), []
    for ranks in [1, 2]:
        with pt.Simulation(front(999), ranks=ranks, verbose=False) as simulation:
            simulation.advance(0.02)
            steps, reads = zip(*[(seconds(lambda: simulation.advance(0.01 * step)), seconds(lambda: simulation["tumour"]))
                                 for step in range(3, 8)])
            values = simulation["tumour"]
            writes = [seconds(lambda: simulation.__setitem__("tumour", values)) for _ in range(5)]
        rows.append([ranks, *(1e3 * statistics.median(times) for times in [steps, reads, writes])])
    table(["ranks", "step (ms)", "read (ms)", "write (ms)"], rows)
    expect(all(read < step for _, step, read, _ in rows), "reading a field costs less than one step")

"""Adaptive meshes on many ranks. These count; they do not time."""
from harness import expect, run, table


def check_balance():
    """The fullest of 16 ranks against the mean, on meshes that spring from very few base cells."""
    rows = []
    for label, case, settings in [
            ("2D, inside one base cell", "tests/acceptance/cahn-hilliard-adaptive.toml",
             {"mesh.cells": [1, 1], "adapt.interface": 0.002, "parameters.epsilon": 0.002,
              "initial.tumour": "0.1 - sqrt((x - 0.5)^2 + (y - 1.4)^2)", "time.end": 0}),
            ("2D, after a moving interface", "tests/acceptance/cahn-hilliard-adaptive.toml",
             {"parameters.proliferation": 20, "time.step": 0.005, "time.end": 0.05}),
            ("3D", "jobs/cahn-hilliard/budding.toml", {"time.end": 0})]:
        many, one = run(case, settings, ranks=16), run(case, settings, ranks=1)
        balance = many.summary["load_balance"]
        rows.append([label, many.summary["cells"], balance["adaptations"], balance["rebalances"], balance["fullest_over_mean"]])
        expect(balance["fullest_over_mean"] <= 1.04, f"{label}: at most 1.04 times the mean")
        expect(many["cells"] == one["cells"], f"{label}: as many cells as on one rank")
    table(["mesh", "cells", "adaptations", "rebalances", "fullest rank / mean"], rows)

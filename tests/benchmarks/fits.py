"""Whole fits on 2 ranks: a cohort, and a glioma in 3D."""
import json
import math
import os
import random
import tempfile
from pathlib import Path

from harness import PROGRAM, expect, launch, table, tumour

COHORT = """
model = "reaction-diffusion"
constants = { growth = 0.05, potency = 0.05, start = 0.2 }
schedule.drug.half_life = 0.5
species.tumour = { source = "growth*tumour", decay = "potency*drug" }
initial.tumour = "start"
time = { step = 0.5, end = 30 }

[fit]
data = "mice.csv"
group = "Mouse"
time = "Day"
noise = "proportional"
doses.drug = "Dose"
observe.Volume = "tumour"
vary.constants = { growth = [0.005, 0.5], potency = [0.005, 2], start = { range = [0.005, 2], each = true } }
"""

GLIOMA = """
model = "reaction-diffusion"
constants = { spread = 0.25, growth = 0.04, x0 = 0, y0 = 0, z0 = 0 }
species.tumour = { diffusion = "spread*(0.3 + 0.7*exp(-((y - x/2)/10)^2))", source = "growth*tumour*(1 - tumour)" }
parameters.threshold = 0.16
mesh = { lower = [-60, -60, -60], upper = [60, 60, 60], cells = [60, 60, 60] }
initial.tumour = "0.8*exp(-((x - x0)^2 + (y - y0)^2 + (z - z0)^2)/60)"
time = { step = 1, end = 100, order = 2 }

[fit]
vary.constants = { spread = [0.02, 3], growth = [0.005, 0.3], x0 = [-15, 15], y0 = [-15, 15], z0 = [-15, 15] }
scans = [
    { time = 40, image = "40-0.16.nii.gz" },
    { time = 70, image = "70-0.16.nii.gz" },
    { time = 70, image = "70-0.6.nii.gz", above = 0.6 },
    { time = 100, image = "100-0.16.nii.gz", train = false },
]
"""
TRUTH = {"spread": 0.5, "growth": 0.06, "x0": -3, "y0": -3, "z0": 3}


def fit(case, program=PROGRAM):
    launch(2, program, "fit", case, "--output", case.parent / "fit", "--overwrite")
    return json.loads((case.parent / "fit" / "fit.json").read_text())


def mice(chance):
    """30 mice in four arms, with 11 doses and 14 measurements each."""
    for mouse in range(30):
        dose, start = [0, 0.15, 0.6, 2.4][mouse % 4], chance.lognormvariate(math.log(0.15), 0.5)
        days = [*range(3, 9), *range(12, 17)]
        yield from (f"{mouse},{day},,{dose}" for day in days)
        for day in range(0, 28, 2):
            exposure = sum(dose * (1 - 4.0**(given - day)) / math.log(4) for given in days if given < day)
            yield f"{mouse},{day},{start * math.exp(0.09 * day - 0.11 * exposure) * chance.gammavariate(9, 1 / 9)},"


def measure_cohort():
    """32 values from 420 measurements."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mice.csv").write_text("\n".join(["Mouse,Day,Volume,Dose", *mice(random.Random(1))]))
        Path(folder, "case.toml").write_text(COHORT)
        found = fit(Path(folder, "case.toml"))
    table(["Runs", "Seconds"], [[found["runs"], found["seconds"]]])
    expect(found["seconds"] < 10, "30 mice are fitted in under 10 s")


def measure_glioma():
    """5 values from 3 outlines on 1.3 million cells, beside the program that BASELINE names, if any."""
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder, "case.toml")
        case.write_text(GLIOMA)
        settings = [word for key, value in TRUTH.items() for word in ("--set", f"constants.{key}={value}")]
        launch(2, PROGRAM, "run", case, "--output", Path(folder, "truth"), "--set", "output.every=10", *settings)
        for time, level in [(40, 0.16), (70, 0.16), (70, 0.6), (100, 0.16)]:
            tumour("export", Path(folder, "truth"), "--time", time, "--above", level, "--spacing", 1.5,
                   "--output", Path(folder, f"{time}-{level}.nii.gz"))
        programs = {"this build": PROGRAM} | ({"baseline": os.environ["BASELINE"]} if "BASELINE" in os.environ else {})
        fits = {name: fit(case, program) for name, program in programs.items()}
    table(["Program", "Runs", "Seconds", *TRUTH],
          [[name, found["runs"], found["seconds"], *(found["parameters"][f"constants.{key}"]["value"] for key in TRUTH)]
           for name, found in fits.items()])
    found = fits["this build"]
    expect(all(abs(found["parameters"][f"constants.{key}"]["value"] / value - 1) < 0.05 for key, value in TRUTH.items()),
           "the values that made the scans are found to 5 %")
    if "baseline" in fits:
        expect(found["seconds"] <= fits["baseline"]["seconds"] / 2, "the fit takes at most half of the baseline's time")

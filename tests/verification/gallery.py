"""The papers' long experiments, run to their ends and held against what the papers say of them."""
import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable

import nibabel
import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull

from harness import Results, expect, run, table, tumour


class Section:
    """The tumour fraction in the plane z = 0 at one time, with its mirror images in the walls at x = 0 and y = 0."""

    def __init__(self, folder, time):
        with tempfile.TemporaryDirectory() as scratch:
            file = Path(scratch, "tumour.nii")
            tumour("export", folder, "--time", time, "--output", file)
            image = nibabel.load(file)
            axes = [image.affine[i, 3] + image.affine[i, i] * np.arange(count) for i, count in enumerate(image.shape)]
            self.fraction = image.get_fdata()[:, :, np.abs(axes[2]).argmin()]
        for i in 0, 1:
            if 0 <= axes[i][0] <= image.affine[i, i]:
                axes[i] = np.concatenate([-axes[i][::-1], axes[i]])
                self.fraction = np.concatenate([np.flip(self.fraction, i), self.fraction], i)
        self.time, self.extent = time, [axes[0][0], axes[0][-1], axes[1][0], axes[1][-1]]
        self.x, self.y = np.meshgrid(*axes[:2], indexing="ij")
        self.inside = self.fraction > 0.5

    def pieces(self, beyond=0):
        return ndimage.label(self.inside & (np.hypot(self.x, self.y) >= beyond))[1]

    def holes(self):
        return ndimage.label(np.pad(~self.inside, 1, constant_values=True))[1] - 1

    def reach(self):
        return np.hypot(self.x, self.y)[self.inside].max(initial=0)

    def branches(self):
        """The most pieces that the tumour has outside any ellipse of its own proportions, but for specks of a few pixels."""
        def outside(beyond):
            sizes = np.bincount(ndimage.label(self.inside & (radius >= beyond))[0].ravel())[1:]
            return int((sizes > 0.01 * self.inside.sum()).sum())

        radius = np.hypot(self.x / self.x[self.inside].max(), self.y / self.y[self.inside].max())
        return max(map(outside, np.linspace(0, 1, 21)))

    def elongation(self):
        return np.ptp(self.y[self.inside]) / np.ptp(self.x[self.inside])

    def is_convex(self):
        points = np.column_stack([self.x[self.inside], self.y[self.inside]])
        pixel = (self.x[1, 0] - self.x[0, 0]) * (self.y[0, 1] - self.y[0, 0])
        return len(points) * pixel > 0.98 * ConvexHull(points).volume

    def waist(self, along="x"):
        """The thickness at the middle of an axis, as a fraction of the greatest along it."""
        place, thickness = (self.x[:, 0], self.inside.sum(axis=1)) if along == "x" else (self.y[0], self.inside.sum(axis=0))
        return thickness[np.abs(place).argmin()] / thickness.max()


@dataclass
class Experiment:
    case: str
    times: list
    claim: str
    holds: Callable
    coarser: dict = field(default_factory=dict)


def phase_field(interface, inside, step):
    return {"adapt.interface": interface, "adapt.inside": inside, "time.step": step, "solver.tolerance": 1e-3}


# The spheroids are solids of revolution, if one forgoes the instabilities that would end that.
AXIAL = {"mesh.symmetry": "axial", "mesh.lower": [0, 0], "mesh.upper": [10, 10], "mesh.cells": [8, 8]}

EXPERIMENTS = [
    Experiment("cahn-hilliard/fingering", [0, 8, 16, 25], "grows fingers towards the nutrient",
               lambda first, a, b, last: first.branches() <= 2 and last.branches() >= 8 and last.reach() > 3 * first.reach()),
    Experiment("cahn-hilliard/budding", [0, 0.5, 4, 10], "becomes a dumbbell, whose ends move towards the nutrient",
               lambda first, a, b, last: a.branches() == 2 and last.pieces(beyond=2 * first.reach()) == 2),
    Experiment("cahn-hilliard/six-fingers", [0, 0.2, 0.4, 0.7], "is one piece with six fingers, of which four lie in the plane",
               lambda first, a, b, last: (last.pieces(), last.pieces(beyond=1.1 * first.reach())) == (1, 4)),
    Experiment("phase-field/four-branches", [0, 15, 30, 45], "is one piece with four branches",
               lambda first, a, b, last: (last.pieces(), last.pieces(beyond=3.5)) == (1, 4), phase_field(0.01, 0.04, 5e-3)),
    Experiment("phase-field/compact", [0, 3, 5, 7], "stays one piece without holes, and grows rounder",
               lambda first, a, b, last: (last.pieces(), last.holes()) == (1, 0) and 1 / 1.5 < last.elongation() < 1.5),
    Experiment("phase-field/elongated", [0, 30, 60, 100], "becomes a rod along y",
               lambda first, a, b, last: last.pieces() == 1 and last.elongation() > 3, phase_field(0.01, 0.04, 5e-3)),
    Experiment("phase-field/eight-branches", [0, 80, 125, 170], "has four branches at t = 125 and eight at t = 170",
               lambda first, a, b, last: (b.branches(), last.branches()) == (4, 8), phase_field(0.01, 0.08, 5e-3)),
    Experiment("phase-field/surface-tension", [0, 30, 60, 90], "becomes a rod along y",
               lambda first, a, b, last: last.pieces() == 1 and last.elongation() > 3, phase_field(0.01, 0.04, 4e-3)),
    Experiment("phase-field/holes", [0, 25, 50, 75], "has no hole at t = 25, and encloses some by t = 75",
               lambda first, a, b, last: a.holes() == 0 < last.holes(), phase_field(0.04, 0.08, 1e-3)),
    Experiment("phase-field/colliding-circles", [0, 1, 20, 40], "merges two tumours into one, which encloses holes",
               lambda first, a, b, last: (first.pieces(), a.pieces()) == (2, 1) and last.holes() > 0, phase_field(0.03, 0.08, 1e-3)),
    Experiment("phase-field/compact-holes", [0, 10, 20, 24], "encloses holes",
               lambda first, a, b, last: last.holes() > 0, phase_field(0.007, 0.08, 1e-3) | {"time.order": 2}),
    Experiment("phase-field/spheroid", [0, 5, 10, 15], "becomes a disc that is thinner in the middle than at the rim",
               lambda first, a, b, last: last.pieces() == 1 and last.waist() < 0.6, AXIAL),
    Experiment("phase-field/spheroid-holes", [0, 15, 19, 24], "has no hole at t = 15, and encloses some by t = 24",
               lambda first, a, b, last: a.holes() == 0 < last.holes(), AXIAL),
    Experiment("sharp-interface/spheroid", [0, 5, 10, 15], "becomes a disc that is thinner in the middle than at the rim",
               lambda first, a, b, last: a.is_convex() and 0.1 < last.waist() < 0.35),
    Experiment("sharp-interface/spheroid-folding", [0, 1.4, 2.9, 4.1], "is flat at t = 2.9, and then folds its faces in by a sixth",
               lambda first, a, b, last: b.waist() > 0.97 and 0.8 < last.waist() < 0.87),
    Experiment("sharp-interface/flux", [0, 2, 3, 4.5], "folds its sides in, and leaves a neck",
               lambda first, a, b, last: a.waist("y") > 0.9 and 0.15 < last.waist("y") < 0.35),
    Experiment("sharp-interface/dumbbell", [0, 15, 30, 45], "stretches, and ends with four branches",
               lambda first, a, b, last: a.elongation() > 2 and last.pieces(beyond=3.5) == 4),
    Experiment("sharp-interface/dumbbell-unfitted", [0, 15, 30, 45], "stretches, and ends with four branches",
               lambda first, a, b, last: a.elongation() > 2 and last.pieces(beyond=3.5) == 4),
]


def draw(sections, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(2.2 * len(sections), 2.4), layout="constrained")
    side = 1.1 * max(section.reach() for section in sections)
    for panel, section in zip(figure.subplots(1, len(sections), sharey=True), sections):
        panel.imshow(section.fraction.T, origin="lower", extent=section.extent, cmap="Reds", vmin=0, vmax=1.3)
        panel.set(title=f"t = {section.time:g}", xlim=(-side, side), ylim=(-side, side), facecolor="#fff5f0")
    figure.savefig(path, dpi=80, bbox_inches="tight")


def kept_or_run(experiment, folder):
    if (folder / "summary.json").exists() and Results(folder).summary["status"] in ("finished", "ended"):
        return Results(folder)
    return run(f"jobs/{experiment.case}.toml", {} if "FULL" in os.environ else experiment.coarser, output=folder)


def check_gallery():
    """CASES=NAME,NAME chooses. FULL=1 keeps the examples' own meshes and steps. PICTURES=DIR draws. RESULTS=DIR keeps and reuses runs."""
    rows = []
    for experiment in EXPERIMENTS:
        name = experiment.case.replace("/", "-")
        if not any(name.endswith(word) for word in os.environ.get("CASES", "").split(",")):
            continue
        with tempfile.TemporaryDirectory() as scratch:
            results = kept_or_run(experiment, Path(os.environ.get("RESULTS", scratch), name))
            sections = [Section(results.folder, time) for time in experiment.times]
        expect(experiment.holds(*sections), f"{experiment.case} {experiment.claim}")
        expect(not experiment.holds(*[sections[0]] * len(sections)), "  which is not true of a tumour that stays as it starts")
        if "PICTURES" in os.environ:
            draw(sections, Path(os.environ["PICTURES"], f"{name}.png"))
        rows.append([experiment.case, results.summary["ranks"], results.summary["steps"], int(max(results["cells"])),
                     results.summary["seconds"]["total"], results.summary["seconds"]["adapt"]])
    table(["Case", "Ranks", "Steps", "Most cells", "Seconds", "Adapting"], rows)

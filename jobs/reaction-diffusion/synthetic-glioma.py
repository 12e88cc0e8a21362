#!/usr/bin/python3
"""Writes synthetic-glioma.nii.gz, from a finite volume solution in synthetic-brain.nii.gz. Nothing in it was measured."""
import gzip
import math
from pathlib import Path

WIDTH, CORNER = 144, (-71.5, -87.5)
SPREAD, GROWTH, ORIGIN, AGE, STEPS_A_DAY = 0.3, 0.05, (-30, 14), 150, 4

here = Path(__file__).parent
brain = gzip.decompress((here / "synthetic-brain.nii.gz").read_bytes())
header, labels = brain[:352], brain[352:]
places = {at: (CORNER[0] + at % WIDTH, CORNER[1] + at // WIDTH) for at, label in enumerate(labels) if label in (1, 2)}
places = {at: place for at, place in places.items() if math.dist(place, ORIGIN) < 55}
diffusion = {at: SPREAD * (1 if labels[at] == 2 else 0.1) for at in places}
faces = [(at, other, 2 / (1 / diffusion[at] + 1 / diffusion[other]))
         for at in places for other in (at + 1, at + WIDTH) if other in places]

density = {at: 0.5 * math.exp(-math.dist(place, ORIGIN)**2 / 20) for at, place in places.items()}
for _ in range(AGE * STEPS_A_DAY):
    change = {at: GROWTH * c * (1 - c) for at, c in density.items()}
    for first, second, conductance in faces:
        flow = conductance * (density[first] - density[second])
        change[first] -= flow
        change[second] += flow
    density = {at: c + change[at] / STEPS_A_DAY for at, c in density.items()}

voxels = bytearray(len(labels))
for at, c in density.items():
    voxels[at] = (c > 0.16) + (c > 0.6)
Path(__file__).with_suffix(".nii.gz").write_bytes(gzip.compress(header + voxels, mtime=0))

#!/usr/bin/python3
"""Writes the data of the fits here, from separate solutions of their equations. Nothing in them was measured."""
import gzip
import math
import random
import struct
from pathlib import Path

HERE = Path(__file__).parent
chance = random.Random(1)


def spheroid(seed, spread=0.002, growth=0.5, width=0.01, steps_a_day=200):
    """Yields each day's diameter in micrometres and count of cells."""
    shells = range(200)
    volumes = [4 / 3 * math.pi * width**3 * ((i + 1)**3 - i**3) for i in shells]
    density = [0.8 * math.exp(-((i + 0.5) * width / seed)**2) for i in shells]
    while True:
        edge = next(i for i in shells if density[i] < 0.1)
        radius = width * (edge + 0.5 - (0.1 - density[edge]) / (density[edge - 1] - density[edge]))
        yield 2000 * radius, 2e5 * sum(c * volume for c, volume in zip(density, volumes))
        for _ in range(steps_a_day):
            inflow = [0, *(4 * math.pi * i * i * width * spread * (density[i - 1] - density[i]) for i in shells[1:]), 0]
            density = [c + ((inflow[i] - inflow[i + 1]) / volumes[i] + growth * c * (1 - c)) / steps_a_day
                       for i, c in enumerate(density)]


def write_table():
    lines = ["Synthetic spheroids: not measured", "Seeding,Day,Diameter (µm),Cells"]
    for name, seed in [("low", 0.15), ("high", 0.3)]:
        for day, values in zip(range(19), spheroid(seed)):
            for _ in range(3 if day % 2 == 0 else 0):
                diameter, cells = (value * chance.gauss(1, 0.05) for value in values)
                lines.append(f"{name},{day},{diameter:.0f},{f'{cells:.0f}' if day % 4 == 0 else 'NA'}")
    (HERE / "synthetic-spheroids.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")


def write_slice(name, labels, side):
    header = bytearray(352)
    struct.pack_into("<i", header, 0, 348)
    struct.pack_into("<8h", header, 40, 3, side, side, 1, 1, 1, 1, 1)
    struct.pack_into("<2h", header, 70, 2, 8)              # unsigned bytes
    struct.pack_into("<4f", header, 76, 1, 1, 1, 1)
    struct.pack_into("<3f3xB", header, 108, 352, 1, 0, 2)  # where the voxels start, their scaling, millimetres
    struct.pack_into("<2h6f", header, 252, 1, 0, 0, 0, 0, (1 - side) / 2, (1 - side) / 2, 0)
    header[344:348] = b"n+1\0"
    (HERE / name).write_bytes(gzip.compress(header + bytes(labels), mtime=0))


def write_scans(spread=0.4, growth=0.08, origin=(-6, 4), side=120, steps_a_day=8):
    """Pixels of 1 mm. Smooth random waves put each outline a little out of place."""
    points = [(i - (side - 1) / 2, j - (side - 1) / 2) for j in range(side) for i in range(side)]
    faces = [(at, at + stride, spread * (1 + 2 * math.exp(-((y + dy - (x + dx) / 2) / 8)**2)))
             for at, (x, y) in enumerate(points) for stride, dx, dy in [(1, 0.5, 0), (side, 0, 0.5)]
             if max(x + dx, y + dy) < side / 2]
    density = [0.8 * math.exp(-math.dist(point, origin)**2 / 40) for point in points]
    for day in range(1, 91):
        for _ in range(steps_a_day):
            change = [growth * c * (1 - c) for c in density]
            for first, second, diffusion in faces:
                flow = diffusion * (density[first] - density[second])
                change[first] -= flow
                change[second] += flow
            density = [c + rate / steps_a_day for c, rate in zip(density, change)]
        if day % 30 == 0:
            waves = [(chance.gauss(0, 0.15), chance.gauss(0, 0.15), chance.uniform(0, 7)) for _ in range(6)]
            seen = [c * (1 + 0.04 * sum(math.sin(a * x + b * y + phase) for a, b, phase in waves))
                    for c, (x, y) in zip(density, points)]
            write_slice(f"synthetic-day-{day}.nii.gz", ((c > 0.16) + (c > 0.6) for c in seen), side)


def write_mice(growth=0.09, spread=0.2, most_kill=0.5, half_level=2, steps_a_day=200):
    """Four arms of four mice, dosed daily from day 4 to day 15, and measured with 10 % of noise."""
    lines = ["Synthetic mice: not measured", "Mouse,Day,Volume (cm³),Dose (mg)"]
    for mouse, dose in enumerate((dose for dose in (0, 0.5, 2, 8) for _ in range(4)), 1):
        rate, volume, level = chance.lognormvariate(math.log(growth), spread), chance.lognormvariate(math.log(0.15), 0.3), 0
        for day in range(31):
            given = dose if 4 <= day <= 15 else 0
            measured = f"{volume * chance.gammavariate(100, 0.01):.4g}" if day % 2 == 0 else ""
            if measured or given:
                lines.append(f"{mouse},{day},{measured},{given or ''}")
            level += given
            for _ in range(steps_a_day):
                middle = level * 0.25**(0.5 / steps_a_day)
                volume *= math.exp((rate - most_kill * middle / (half_level + middle)) / steps_a_day)
                level *= 0.25**(1 / steps_a_day)
    (HERE / "synthetic-mice.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")


write_table()
write_scans()
write_mice()

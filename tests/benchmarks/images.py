"""The memory that large images take."""
import os
import subprocess
import tempfile
from pathlib import Path

import numpy

from harness import PROGRAM, call, expect, run, table


def write_ramp(path, side):
    """Voxels of 1 mm with the value 1 + x + y + z, none of them 0."""
    index = numpy.arange(side, dtype="<u2")
    with open(path, "wb") as file:
        file.write(f"NRRD0004\ntype: ushort\ndimension: 3\nsizes: {side} {side} {side}\nspacings: 1 1 1\n"
                   "endian: little\nencoding: raw\n\n".encode())
        for height in index:
            file.write((1 + index[:, None] + index + height).astype("<u2").tobytes())


def peak(*command):
    """Of one process, in MB."""
    process = subprocess.Popen([PROGRAM, *map(str, command)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return usage.ru_maxrss * 1024 / 1e6


def measure_map_memory():
    """What a map adds to the peak memory of 3 ranks. The first is about the largest that every rank keeps whole."""
    rows = []
    for side in (177, 512):
        with tempfile.TemporaryDirectory() as scratch:
            write_ramp(Path(scratch, "ramp.nrrd"), side)
            cost = call(3, "Maps.Cost", str(Path(scratch, "ramp.nrrd")), side)
        rows.append([f"{side}³", round(cost["reader"] / 1e6), round(cost["others"] / 1e6)])
        expect(cost["others"] <= 100e6, f"a {side}³ map adds {cost['others'] / 1e6:.0f} MB to a rank that does not read it (at most 100)")
        expect(cost["error"] < 1e-9, f"its values are off by {cost['error']:.1e}")
    table(["Voxels", "Rank 0 (MB)", "Any other rank (MB)"], rows)


def measure_export_memory():
    """The peak memory of tumour export, when the mesh and the image grow eightfold."""
    peaks = []
    for cells, side in ((48, 256), (96, 512)):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch, "result")
            run("tests/acceptance/phase-field-elliptic.toml", output=folder, settings={
                "mesh.lower": [0] * 3, "mesh.upper": [1.5] * 3, "mesh.cells": [cells] * 3, "time.end": 0,
                "initial.tumour": "1 - sqrt(x^2 + y^2 + z^2)"})
            peaks.append([f"{6 * cells ** 3:,}", f"{side}³",
                          round(peak("export", folder, "--spacing", 1.5 / side, "--output", Path(scratch, "a.nii.gz"))),
                          round(peak("export", folder, "--output", Path(scratch, "a.stl")))])
    table(["Cells", "Voxels", "Image (MB)", "Surface (MB)"], peaks)
    ratio = max(large / small for small, large in zip(peaks[0][2:], peaks[1][2:]))
    expect(ratio < 1.5, f"eight times the cells and voxels take {ratio:.2f} times the memory (under 1.5)")

"""What it costs to check a mesh file."""
import subprocess
import tempfile
from pathlib import Path

from harness import call, expect, table


def measure_mesh_checks():
    """Finding neighbours, folds, overlaps and seams, against the rest of reading a Gmsh file of version 4.1."""
    rows = []
    for dimension, shape, size in [(2, "Disk(1) = {0, 0, 0, 1};", 0.01), (3, "Sphere(1) = {0, 0, 0, 1};", 0.05)]:
        with tempfile.TemporaryDirectory() as scratch:
            geometry = Path(scratch, "ball.geo")
            geometry.write_text(f'SetFactory("OpenCASCADE");\n{shape}\nMesh.MeshSizeMax = {size};\n')
            subprocess.run(["gmsh", geometry, f"-{dimension}", "-v", "1"], check=True)
            cost = call(1, "MeshReading.Cost", str(geometry.with_suffix(".msh")))
        reading = cost["whole"] - cost["checks"]
        rows.append([f"{dimension}D", int(cost["cells"]), reading, cost["checks"], cost["checks"] / reading])
        expect(cost["checks"] <= 2 * reading, f"{dimension}D: the checks cost at most twice the reading")
    table(["mesh", "cells", "reading (s)", "checks (s)", "ratio"], rows)

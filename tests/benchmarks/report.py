"""What the report of a large run costs."""
import itertools
import os
import subprocess
import tempfile
import time
from pathlib import Path

import h5py
import numpy

from harness import PROGRAM, expect, table

FIELDS = ["phi", "mu", "nutrient"]


def write_mesh(file, across):
    """A cube as a run on one rank stores it. Returns the distance of each vertex from a lobed unit sphere."""
    z, y, x = numpy.meshgrid(*[numpy.linspace(-1, 1, across + 1)] * 3, indexing="ij")
    file["mesh/points"] = numpy.stack([x.ravel(), y.ravel(), z.ravel()], axis=1)
    strides = [1, across + 1, (across + 1) ** 2]
    paths = numpy.cumsum([[0, *order] for order in itertools.permutations(strides)], axis=1)
    layer = (numpy.arange(across) + strides[1] * numpy.arange(across)[:, None]).reshape(-1, 1, 1) + paths
    cells = file.create_dataset("mesh/cells", (6 * across**3, 4), "i8")
    for k in range(across):
        cells[6 * across**2 * k:6 * across**2 * (k + 1)] = layer.reshape(-1, 4) + k * strides[2]
    file["mesh/rank"] = numpy.zeros((len(cells), 1), "i4")
    return (numpy.sqrt(x * x + y * y + z * z) / (1 + 0.2 * numpy.sin(9 * x) * numpy.sin(7 * y + 5 * z))).reshape(-1, 1)


def write_run(folder, across, times=21):
    """A synthetic result folder: a lobed tumour that grows."""
    def item(name, rows, width, index=0):
        return f'<DataItem Dimensions="{rows} {width}" Format="HDF">fields/{index}.h5:/{name}</DataItem>'

    (folder / "fields").mkdir()
    (folder / "case.toml").write_text('model = "cahn-hilliard"\n')
    cells, points, grids = 6 * across**3, (across + 1) ** 3, []
    for index in range(times):
        with h5py.File(folder / f"fields/{index}.h5", "w") as file:
            if index == 0:
                radius = write_mesh(file, across)
            depth = 0.3 + 0.5 * index / times - radius
            for name, values in zip(FIELDS, [numpy.tanh(depth / 0.03), numpy.sin(20 * depth), numpy.exp(-depth)]):
                file[name] = values
        grids.append(
            f'<Grid GridType="Uniform"><Time Value="{index}"/><Topology>{item("mesh/cells", cells, 4)}</Topology>'
            f'<Geometry>{item("mesh/points", points, 3)}</Geometry>'
            f'<Attribute Name="rank" Center="Cell">{item("mesh/rank", cells, 1)}</Attribute>'
            + "".join(f'<Attribute Name="{name}" Center="Node">{item(name, points, 1, index)}</Attribute>' for name in FIELDS)
            + "</Grid>")
    (folder / "solution.xdmf").write_text(f"<Xdmf>{''.join(grids)}</Xdmf>")
    return cells


def measure_report():
    """A synthetic run in 3D with three fields and 21 snapshots, on one million cells and on ten."""
    rows = []
    for across in [55, 119]:
        with tempfile.TemporaryDirectory() as scratch:
            cells = write_run(Path(scratch), across)
            start = time.perf_counter()
            # A process inherits its parent's peak memory, so a small one stands in between.
            peak = subprocess.run(["/usr/bin/time", "--format=%M", PROGRAM, "report", scratch],
                                  capture_output=True, text=True, check=True).stderr
            seconds, page = time.perf_counter() - start, Path(scratch, "report.html")
            rows.append([f"{cells:,}", page.read_text().count("data-triangles=\""), seconds,
                         os.path.getsize(page) / 1e6, int(peak) // 1000])
    table(["cells", "times shown", "seconds", "page (MB)", "peak memory (MB)"], rows)
    expect(rows[1][2] < 30 and rows[1][3] < 10, "ten million cells: under 30 s and 10 MB")
    expect(rows[1][4] < 1.5 * rows[0][4], "ten times the cells take less than 1.5 times the memory")

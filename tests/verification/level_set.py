"""The level-set scheme of the sharp-interface model, through merging and splitting, and the thesis's experiments with it."""
import itertools
import os
import tempfile
from pathlib import Path

import h5py
import numpy as np
from scipy.integrate import cumulative_trapezoid, solve_ivp

from harness import Results, expect, run, table
from verification.boundary_integral import ellipse_until_contact
from verification.sharp_interface import JOBS, settings

CIRCLES, FLUX, TRIAXIAL = JOBS + "colliding-circles.toml", JOBS + "flux-level-set.toml", JOBS + "triaxial.toml"
WHOLE = {"mesh.lower": [-4, -4], "mesh.upper": [4, 4], "mesh.cells": [8, 8]}
QUADRANT = {"mesh.lower": [0, 0], "mesh.upper": [4, 4], "mesh.cells": [4, 4], "mesh.mirrors": ["xmin", "ymin"]}


def sizes(interface):
    return {"adapt.interface": interface, "adapt.inside": 2 * interface}


def ball_radius(time):
    """Of the unit ball, with Q = 1.25 and beta = 0.1."""
    return solve_ivp(lambda _, r: 1.25 - 0.2 / r - r / 3, (0, time), [1], rtol=1e-12, atol=1e-12).y[0, -1]


def check_level_set_order():
    """The radius of a growing ball at t = 0.5, with Δt in proportion to h². One eighth of it is meshed."""
    ball = {"initial.tumour": "1 - sqrt(x^2 + y^2 + z^2)", "mesh.upper": [2, 2, 2], "mesh.cells": [2, 2, 2]}
    levels = [(0.44 / 2**level, 0.0125 / 4**level) for level in range(3)]
    errors = [abs((6 / np.pi * run(TRIAXIAL, ball | sizes(size) | settings(step, 0.5))["volume"][-1])**(1 / 3) - ball_radius(0.5))
              for size, step in levels]
    orders = -np.diff(np.log2(errors))
    table(["h", "Δt", "Error", "Order"], [[*level, error, order] for level, error, order in zip(levels, errors, [np.nan, *orders])])
    expect(orders.min() >= 1.7, f"the orders {orders.round(2).tolist()} are at least 1.7")


def check_level_set_area_law():
    """volume′ = Q surface − volume − 2πβ (pieces − holes), summed over the half unit of time around a change of topology."""
    changes = [
        ("Merging", {"initial.tumour": "1 - sqrt((abs(x) - 1.3)^2 + y^2)"}, {}, 1.2, (2, 0), (1, 0)),
        ("Splitting", {"initial.tumour": "0.15 + 0.4*x^2 - 0.1*x^4 - abs(y)"}, {"Q": -0.1}, 1, (1, 0), (2, 0)),
        ("A hole closes", {"initial.tumour": "min(1.5 - sqrt(x^2 + y^2), sqrt(x^2 + 2*y^2) - 0.7)"}, {"Q": 2}, 1, (1, 1), (1, 0)),
    ]
    rows = []
    for name, shape, given, end, first, last in changes:
        parameters = {"form": "robin", "alpha": 1, "Q": 1} | given
        results = run(FLUX, WHOLE | sizes(0.03) | shape | settings(0.002, end, **parameters) | {"output.diagnostics_every": 0.004})
        time, volume, surface, pieces, holes = (np.array(results[column]) for column in ("time", "volume", "surface", "pieces", "holes"))
        moment = time[np.argmax((pieces != first[0]) | (holes != first[1]))]
        near = abs(time - moment) <= 0.25
        law = cumulative_trapezoid((parameters["Q"] * surface - volume - 0.2 * np.pi * (pieces - holes))[near], time[near])
        misfit = abs(volume[near][1:] - volume[near][0] - law).max() / abs(law[-1])
        rows.append([name, moment, law[-1], f"{misfit:.2%}"])
        expect([(pieces[i], holes[i]) for i in (0, -1)] == [first, last], f"{name}: pieces and holes go from {first} to {last}")
        expect(misfit < 0.02, f"{name}: the law holds to {misfit:.2%} of the change in area")
    table(["Change", "At t", "Change in area", "Largest misfit"], rows)


def check_level_set_contact():
    """Figure 4.22 against a boundary integral method until the dents close, and then on to t = 7."""
    times, areas, widths = ellipse_until_contact(q=1, beta=0.1)
    contact = np.polyval(np.polyfit(widths[-30:], times[-30:], 1), 0)
    results = run(FLUX, {"output.diagnostics_every": 0.02})
    found = results["time"][np.flatnonzero(results["holes"])[0]]
    area, exact = results.at(4.5, "volume"), np.interp(4.5, times, areas)
    expect(abs(found / contact - 1) < 0.005, f"the first row with holes is at t = {found:.3f}, against {contact:.3f}")
    expect(abs(area / exact - 1) < 0.005, f"the area at t = 4.5 is {area:.4f}, against {exact:.4f}")
    expect(results.at(5, "holes") == 2 and results["time"][-1] == 7, "the run goes on with two holes, and reaches t = 7")


def check_level_set_phase_field():
    """The colliding circles at t = 2, well after their contact. The phase field's cells go with ε, and its steps with ε²."""
    sharp = run(CIRCLES, QUADRANT | sizes(0.0225) | settings(0.001, 2))["volume"][-1]
    widths = [0.16, 0.08, 0.04]
    areas = [run("jobs/phase-field/colliding-circles.toml", QUADRANT | {"adapt.interface": 0.3 * width, "adapt.inside": 0.09}
                 | settings(width**2 / 3.2, 2, epsilon=width, concave="implicit"))["volume"][-1] for width in widths]
    gaps = abs(np.array(areas) / sharp - 1)
    table(["ε", "Area", "Off the level set's"], [*([width, 4 * area, f"{gap:.2%}"] for width, area, gap in zip(widths, areas, gaps)), [0, 4 * sharp, ""]])
    expect((gaps[1:] < 0.7 * gaps[:-1]).all() and gaps[-1] < 0.02, "the gap falls with each halving of ε, to below 2 %")


def outlines(results, times, mirrors):
    """At each time, the corners of the boundary's facets, with their mirror images in these axes."""
    found = {}
    for path in (results.folder / "fields").glob("*.h5"):
        with h5py.File(path) as file:
            found[round(file["time"][:].item(), 6)] = file["boundary/points"][:][file["boundary/cells"][:]]
    signs = list(itertools.product(*([1, -1] if axis in mirrors else [1] for axis in range(3))))
    return [np.concatenate([found[time] * sign for sign in signs]) for time in times]


def section(facets, axis):
    """The segments that the facets have in a mirror plane."""
    on = abs(facets[:, :, axis]) < 1e-9
    rim = on.sum(axis=1) == 2
    return np.delete(facets[rim][on[rim]].reshape(-1, 2, 3), axis, axis=2)


def waist(facets):
    """The thickness along y on the y axis, as a fraction of the greatest."""
    points = facets.reshape(-1, 3)
    return points[np.hypot(points[:, 0], points[:, 2]) < 1e-9, 1].max(initial=0) / points[:, 1].max()


def draw(shapes, times, path):
    """Curves as they are. Surfaces from a slant, above their sections in the plane x = 0."""
    from matplotlib.collections import LineCollection, PolyCollection
    from matplotlib.figure import Figure

    is_solid = shapes[0].shape[1] == 3
    figure = Figure(figsize=(2.2 * len(times), 4.4 if is_solid else 2.4), layout="constrained")
    panels = figure.subplots(1 + is_solid, len(times), squeeze=False, sharex=True, sharey=True)
    side = 1.1 * max(abs(shape).max() for shape in shapes)
    right, up = np.array([0.5, 0, 0.866]), np.array([0.663, 0.643, -0.383])
    for column, shape, time in zip(panels.T, shapes, times):
        column[0].set(title=f"t = {time:g}", xlim=(-side, side), ylim=(-side, side))
        column[-1].add_collection(LineCollection(section(shape, 0)[..., ::-1] if is_solid else shape[..., :2], colors="darkred", linewidths=1))
        if is_solid:
            seen = shape @ np.transpose([right, up, np.cross(right, up)])
            seen = seen[np.argsort(seen[:, :, 2].mean(axis=1))]
            normals = np.cross(seen[:, 1] - seen[:, 0], seen[:, 2] - seen[:, 0])
            light = 0.3 + 0.7 * abs(normals @ [-0.3, 0.4, 0.866]) / (np.linalg.norm(normals, axis=1) + 1e-300)
            column[0].add_collection(PolyCollection(seen[..., :2], facecolors=np.outer(light, [0.95, 0.35, 0.3]), antialiaseds=False))
    figure.savefig(path, dpi=80, bbox_inches="tight")


def check_level_set_gallery():
    """The examples, to their ends. PICTURES=DIR draws them. RESULTS=DIR keeps and reuses the runs."""
    experiments = [
        ("colliding-circles", [0, 1, 20, 40], [1], "merges two tumours into one, which encloses holes",
         lambda results, _: (results.at(0, "pieces"), results.at(1, "pieces")) == (2, 1) and results["holes"][-1] > 0),
        ("flux-level-set", [0, 4.5, 5, 7], [], "closes its dents into two holes",
         lambda results, _: (results.at(4.5, "holes"), results.at(5, "holes")) == (0, 2)),
        ("triaxial", [0, 6, 10, 18], [0, 1, 2], "has flat faces at t = 6, which fold in by more than half by t = 18",
         lambda _, shapes: waist(shapes[1]) > 0.95 and waist(shapes[3]) < 0.5),
        ("triaxial-folding", [0, 1.4, 2.9, 4.3], [0, 1, 2], "is thickest in the middle at t = 1.4, and then folds its faces in",
         lambda _, shapes: waist(shapes[1]) > 0.99 and waist(shapes[3]) < 0.85),
    ]
    rows = []
    for name, times, mirrors, claim, holds in experiments:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(os.environ.get("RESULTS", scratch), name)
            results = Results(folder) if (folder / "summary.json").exists() else run(f"{JOBS}{name}.toml", output=folder)
            shapes = outlines(results, times, mirrors)
        expect(holds(results, shapes), f"{name} {claim}")
        if "PICTURES" in os.environ:
            draw(shapes, times, Path(os.environ["PICTURES"], f"sharp-interface-{name}.png"))
        rows.append([name, results.summary["ranks"], results.summary["steps"], int(max(results["cells"])), results.summary["seconds"]["total"]])
    table(["Case", "Ranks", "Steps", "Most cells", "Seconds"], rows)

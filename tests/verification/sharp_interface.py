"""The sharp-interface model against exact solutions, and the tables and figures of Eyles's thesis."""
import tempfile
from pathlib import Path

import h5py
import numpy as np
from scipy.integrate import solve_ivp
from scipy.sparse import coo_matrix
from scipy.sparse.linalg import spsolve
from scipy.spatial import Delaunay
from scipy.special import eval_legendre

from harness import expect, run, table
from verification.boundary_integral import ellipse_until_contact

JOBS = "jobs/sharp-interface/"
FITTED, UNFITTED, SPHEROID = JOBS + "dumbbell.toml", JOBS + "dumbbell-unfitted.toml", JOBS + "spheroid.toml"
NORMS = ["L²(u)", "H¹(u)", "L²(X)", "H¹(X)"]

# For each table of orders, its last row's H¹ orders of u and of X.
THESIS_ORDERS = {
    ("uniform", "deturck", 1): ("4.2", (2.03, 2.02)),
    ("uniform", "deturck", 1e-3): ("4.4", (2.01, 2.01)),
    ("uniform", "harmonic", 1): ("4.6", (2.01, 2.01)),
    ("uniform", "harmonic", 1e-3): ("4.8", (2.01, 2.01)),
    ("uneven", "deturck", 1): ("4.12", (2.02, 2.02)),
    ("uneven", "deturck", 1e-3): ("4.14", (2.05, 2.07)),
    ("uneven", "harmonic", 1): ("4.16", (2.05, 2.07)),
    ("uneven", "harmonic", 1e-3): ("4.18", (2.06, 2.06)),
}

# Table 4.24: for each Q, the radii for beta = 0.4, 0.5, ...
THESIS_RADII = {
    1.6: [2.93, 2.85, 2.77, 2.68, 2.58, 2.47],
    1.5: [2.70, 2.62, 2.52, 2.42, 2.31, 2.17],
    1.4: [2.48, 2.38, 2.27, 2.15, 2.00, 1.80],
    1.3: [2.24, 2.13, 2.00, 1.84, 1.60],
    1.2: [2.00, 1.86, 1.69, 1.40],
    1.1: [1.74, 1.56, 1.20],
}

MESH_FILE_CASE = """model = "sharp-interface"
[mesh]
file = "disc.msh"
adaptive = false
worst_quality = 1000
"""


def settings(step, end, every=None, **parameters):
    times = {"time.step": step, "time.end": end, "output.every": every or end, "output.diagnostics_every": every or end}
    return times | {f"parameters.{name}": value for name, value in parameters.items()}


def circle(radius):
    return {"initial.tumour": f"{radius} - sqrt(x^2 + y^2)"}


def snapshots(case, overrides):
    """Runs a case, and returns each snapshot as a dictionary of arrays. One that stores no mesh has the one before."""
    found = []
    with tempfile.TemporaryDirectory() as scratch:
        run(case, overrides, output=Path(scratch, "result"))
        for path in sorted(Path(scratch, "result/fields").glob("*.h5")):
            with h5py.File(path) as file:
                names = [name for name in ("time", "pressure", "depth", "mesh/points", "mesh/cells", "boundary/points", "boundary/cells") if name in file]
                found.append((found[-1] if found else {}) | {name: file[name][:].squeeze() for name in names})
    return found


def write_disc(path, rings, uneven):
    """A disc of radius 1.5 in rings of 6, 12, ... vertices. The uneven one crowds its boundary as (4.4.4) does."""
    radius = np.repeat(np.arange(rings + 1) / rings, [1, *6 * np.arange(1, rings + 1)])
    q = np.concatenate([[0], *(np.arange(6 * ring) / (3 * ring) - 1 for ring in range(1, rings + 1))])
    cells = Delaunay(np.c_[radius * np.cos(np.pi * q), radius * np.sin(np.pi * q)]).simplices + 1
    angle = np.pi * (q + uneven * radius * 0.9 * (q**3 - q))
    points = 1.5 * np.c_[radius * np.cos(angle), radius * np.sin(angle)]
    path.write_text("\n".join([
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes", str(len(points)), *(f"{i + 1} {x:.17g} {y:.17g} 0" for i, (x, y) in enumerate(points)),
        "$EndNodes\n$Elements", str(len(cells)), *(f"{i + 1} 2 2 1 1 {a} {b} {c}" for i, (a, b, c) in enumerate(cells)), "$EndElements\n"]))


def squared_errors(shot, radius, rim_pressure):
    """The four squared norms at one time, against u = (r² − R²)/4 + rim_pressure on a circle of radius R; then the longest edge."""
    nodes, weights = np.polynomial.legendre.leggauss(3)
    nodes, weights = (nodes + 1) / 2, weights / 2

    cells = shot["mesh/cells"]
    depth = shot.get("depth", np.ones(len(shot["pressure"])))
    cells = cells[(depth[cells] > 0).any(axis=1)]
    corners, values = shot["mesh/points"][cells][:, :, :2], shot["pressure"][cells]
    edges = corners[:, 1:] - corners[:, :1]
    gradients = np.linalg.solve(edges, (values[:, 1:] - values[:, :1])[..., None])[..., 0]
    errors = np.zeros(4)
    for s, s_weight in zip(nodes, weights):
        for t, t_weight in zip(nodes, weights):
            shares = np.array([1 - s, s * (1 - t), s * t])
            x, measure = shares @ corners, s * s_weight * t_weight * abs(np.linalg.det(edges)) * (depth[cells] @ shares > 0)
            errors[0] += measure @ (values @ shares - ((x**2).sum(axis=1) - radius**2) / 4 - rim_pressure)**2
            errors[1] += measure @ ((gradients - x / 2)**2).sum(axis=1)

    # The exact curve passes each point's angle at that point's parameter, and turns evenly in between.
    first, second = ((shot["boundary/points"] @ [1, 1j, 0])[shot["boundary/cells"]]).T
    turn, spacing = np.angle(second / first), 2 * np.pi / len(first)
    for s, weight in zip(nodes, weights):
        exact = radius * np.exp(1j * (np.angle(first) + s * turn))
        errors[2] += weight * spacing * (abs(first + s * (second - first) - exact)**2).sum()
        errors[3] += weight / spacing * (abs(second - first - 1j * turn * exact)**2).sum()
    return errors, np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max()


def growing_circle_errors(case, overrides):
    """The errors at each time after the first, for the circle of section 4.4.1, and the longest edge at any."""
    exact = solve_ivp(lambda _, r: 1.5 - 0.5 / r - r / 2, (0, 2), [1.5], rtol=1e-12, atol=1e-12, dense_output=True).sol
    measured = [squared_errors(shot, radius, 1.5 - radius / 2) for shot in snapshots(case, overrides)[1:] for radius in exact(shot["time"])]
    return np.array([errors for errors, _ in measured]), max(size for _, size in measured)


def judge_orders(name, sizes, errors, thesis):
    sizes, errors = np.array(sizes), np.array(errors)
    orders = np.log(errors[:-1] / errors[1:]) / np.log(sizes[:-1] / sizes[1:])[:, None]
    print(f"\nTable {name}")
    table(["h", *NORMS, *(f"order of {norm}" for norm in NORMS)],
          [[size, *row, *(f"{order:.2f}" for order in found)] for size, row, found in zip(sizes, errors, [[np.nan] * 4, *orders])])
    expect(abs(orders[-1, [1, 3]] - thesis).max() <= 0.15,
           f"table {name}: the last H¹ orders {orders[-1, [1, 3]].round(2).tolist()} are within 0.15 of {list(thesis)}")
    expect(orders[:, [0, 2]].min() >= 2, f"table {name}: the least L² orders {orders[:, [0, 2]].min(axis=0).round(2).tolist()} are at least 2")


def check_fitted_orders():
    """Tables 4.1 to 4.8 and 4.11 to 4.18: squared norms, summed over time, on five meshes with Δt in proportion to h."""
    for (mesh, motion, omega), (name, thesis) in THESIS_ORDERS.items():
        sizes, errors = [], []
        for level in range(5):
            with tempfile.TemporaryDirectory() as scratch:
                write_disc(Path(scratch, "disc.msh"), 6 << level, mesh == "uneven")
                Path(scratch, "disc.toml").write_text(MESH_FILE_CASE)
                given = settings(0.008 / 2**level, 2, every=0.2, Q=1.5, alpha=1, beta=0.5, omega=omega, mesh_motion=motion)
                series, size = growing_circle_errors(Path(scratch, "disc.toml"), given)
            sizes.append(size)
            errors.append(0.2 * series.sum(axis=0))
        judge_orders(f"{name} ({mesh}, {motion}, omega = {omega})", sizes, errors, thesis)


def check_unfitted_orders():
    """Tables 4.9 and 4.10: the largest squared norms over time, on the thesis's meshes."""
    sizes, errors = [0.1326 / 2**(level / 2) for level in range(5)], []
    for size in sizes:
        mesh = {"mesh.lower": [-3, -3], "mesh.upper": [3, 3], "mesh.cells": [8, 8], "adapt.interface": size, "adapt.inside": size}
        given = settings(0.2 / round(20 / size), 2, every=0.2, Q=1.5, alpha=1, beta=0.5) | circle(1.5) | mesh
        errors.append(growing_circle_errors(UNFITTED, given)[0].max(axis=0))
    judge_orders("4.10 (unfitted)", sizes, errors, (2.09, 2.10))


def check_gamma():
    """Table 4.19: on the steady circle of the flux form, gamma shifts u by itself and changes nothing else."""
    gammas = [10.0**-power for power in range(7)]
    errors = np.array([0.25 * sum(squared_errors(shot, 2, 0)[0] for shot in snapshots(FITTED, given)[1:]) for gamma in gammas for given in [
        settings(5e-3, 1, every=0.25, Q=1.5, alpha=0.01, beta=1, form="flux", gamma=gamma) | circle(2) | {"mesh.size": 0.05}]])
    table(["gamma", *NORMS], [[gamma, *row] for gamma, row in zip(gammas, errors)])
    expect(abs(errors[:2, 0] / [12.5048958, 0.1292175] - 1).max() < 0.05, "the L² error of u is within 5 % of the thesis's for gamma = 1 and 0.1")
    expect((errors[4:, 0] < 1e-6 * errors[0, 0]).all(), "it has fallen a million times by gamma = 1e-4")
    expect(np.ptp(errors[:, [1, 3]], axis=0).max() < 0.05 * errors[:, [1, 3]].min(), "the H¹ errors change by less than 5 %")


def check_steady_radii():
    """Table 4.24, each from a circle of radius 2. The radius does not depend on alpha, and a large one keeps the circle round."""
    found = {q: [np.sqrt(run(FITTED, settings(0.2, 80, Q=q, alpha=10, beta=0.4 + i / 10) | circle(2) | {"mesh.size": radius / 24})
                         ["volume"][-1] / np.pi) for i, radius in enumerate(radii)] for q, radii in THESIS_RADII.items()}
    table(["Q", *(f"beta = {0.4 + i / 10:.1f}" for i in range(6))], [[q, *radii] for q, radii in found.items()])
    worst = max(abs(np.subtract(found[q], radii)).max() for q, radii in THESIS_RADII.items())
    expect(worst < 0.01, f"the radii differ from the thesis's two decimals by at most {worst:.4f}")


def amplitude(shot, mode):
    """Of a Fourier mode on a curve, or a Legendre mode about the z axis on a surface, by least squares."""
    points = shot["boundary/points"]
    radius = np.linalg.norm(points, axis=1)
    basis = [np.cos(m * np.arctan2(points[:, 1], points[:, 0])) if shot["boundary/cells"].shape[1] == 2 else eval_legendre(m, points[:, 2] / radius)
             for m in range(2 * mode + 1)]
    return np.linalg.lstsq(np.transpose(basis), radius, rcond=None)[0][mode]


def check_growth_rates():
    """Small waves on the steady circle and ball, with alpha = beta = 0.1, against linear theory."""
    rows = []
    for name, case, d, mesh in [("fitted", FITTED, 2, {"mesh.size": 0.04}), ("unfitted", UNFITTED, 2, {"adapt.interface": 0.04, "adapt.inside": 0.07}),
                                ("fitted, 3D", SPHEROID, 3, {"mesh.size": 0.15})]:
        radius = (d + np.sqrt(d * d - 0.4 * d * (d - 1))) / 2
        for mode in range(2, 6):
            legendre = np.polynomial.legendre.leg2poly([0] * mode + [1])
            wave = f"cos({mode}*atan2(y, x))" if d == 2 else " + ".join(f"{c}*(z/{radius})^{k}" for k, c in enumerate(legendre) if c)
            shape = f"{radius} + 0.01*{'' if d == 2 else f'exp(-(x^2 + y^2 + z^2 - {radius**2})^4)*'}({wave}) - sqrt(x^2 + y^2 + z^2)"
            _, early, late = snapshots(case, settings(5e-3, 0.5, every=0.25, Q=1, alpha=0.1, beta=0.1) | mesh | {"initial.tumour": shape})
            exact = (mode - 1) * (radius / (d * (0.1 * mode + radius)) - 0.1 * (mode + d - 1) / radius**2)
            rows.append([name, mode, exact, np.log(amplitude(late, mode) / amplitude(early, mode)) / 0.25])
            expect(abs(rows[-1][3] / exact - 1) < 0.03, f"{name}: mode {mode} grows at {rows[-1][3]:.4f}, against {exact:.4f}")
    table(["scheme", "mode", "theory", "found"], rows)


def check_vanishing_time():
    """The ellipse of section 4.5.1, whose time of 0.3995 comes from a boundary integral method."""
    unfitted = settings(2e-4, 0.5, alpha=0.1, beta=1) | {"adapt.interface": 0.03, "adapt.inside": 0.06}
    for name, results in [("fitted", run(JOBS + "vanishing.toml")), ("unfitted", run(UNFITTED, unfitted))]:
        time = results["time"][-1]
        expect("vanished" in results.summary["message"] and abs(time / 0.3995 - 1) < 0.01, f"{name}: the tumour vanishes at t = {time:.4f}")


def check_three_schemes():
    """Figure 4.14 to t = 45, and its area at t = 15 by both schemes and the phase field."""
    fitted, unfitted = run(FITTED), run(UNFITTED)
    quadrant = run("jobs/phase-field/holes.toml", settings(1e-3, 15, concave="implicit"))
    areas = [fitted.at(15, "volume"), unfitted.at(15, "volume"), 4 * quadrant.at(15, "volume")]
    later = [[time, fitted.at(time, "volume"), unfitted.at(time, "volume"), ""] for time in (30, 45) if time in fitted["time"] and time in unfitted["time"]]
    table(["t", "fitted", "unfitted", "phase field"], [[15, *areas], *later])
    expect(fitted["time"][-1] == unfitted["time"][-1] == 45, "both schemes reach t = 45")
    expect(max(areas) / min(areas) < 1.03, f"the areas at t = 15 agree within {max(areas) / min(areas) - 1:.2%}")


def check_contact_time():
    """Figure 4.22. The thesis draws it until t = 5, but its dents close before that, as a boundary integral method confirms."""
    times, areas, widths = ellipse_until_contact(q=1, beta=0.1)
    contact = np.polyval(np.polyfit(widths[-30:], times[-30:], 1), 0)
    results = run(JOBS + "flux.toml")
    expect("touches" in results.summary["message"] and abs(results["time"][-1] / contact - 1) < 0.01,
           f"the boundary touches itself at t = {results['time'][-1]:.3f}, against {contact:.3f}")
    found, exact = results.at(4.5, "volume"), np.interp(4.5, times, areas)
    expect(abs(found / exact - 1) < 0.005, f"the area at t = 4.5 is {found:.4f}, against {exact:.4f}")


def harmonic_circle_quality(shot, lag, step=0.01, end=100):
    """The mesh quality at each step of harmonic motion on the oscillating circle, with the inner velocity `lag` steps behind the rim's."""
    z, cells = shot["mesh/points"] @ [1, 1j, 0], shot["mesh/cells"]
    rim = abs(z) > abs(shot["boundary/points"] @ [1, 1j, 0]).min() - 1e-9
    normals, qualities = z[rim] / abs(z[rim]), []
    for n in range(round(end / step)):
        edges = z[np.roll(cells, 1, axis=1)] - z[np.roll(cells, 2, axis=1)]
        qualities.append((abs(edges).max(axis=1) / abs(edges).min(axis=1)).max())
        local = (edges[:, :, None] * edges[:, None, :].conj()).real / abs((edges[:, 0] * edges[:, 1].conj()).imag)[:, None, None]
        rows = coo_matrix((local.ravel(), (np.repeat(cells, 3, axis=1).ravel(), np.tile(cells, 3).ravel()))).tocsr()[~rim]
        z[~rim] -= step * 2 * np.sin(3 * max(n - lag, 0) * step) * spsolve(rows[:, ~rim].astype(complex), rows[:, rim] @ normals)
        z[rim] += step * 2 * np.sin(3 * n * step) * normals
    return qualities


def check_mesh_motion():
    """Figure 2.6, and a growing ellipse, without adapting or remeshing.

    The oscillating circle is a dilation, which the harmonic extension follows exactly. It loses quality if the inner vertices take
    the velocity of the step before, which is the likely cause of the thesis's loss. A small solver of its own shows both.
    """
    ellipse = settings(0.01, 5, every=0.1) | {"mesh.size": 0.1, "mesh.adaptive": False, "mesh.worst_quality": 100}
    quality = {(name, motion): run(case, given | {"parameters.mesh_motion": motion})["mesh_quality"]
               for name, case, given in [("oscillating circle", JOBS + "oscillating-circle.toml", {}), ("growing ellipse", FITTED, ellipse)]
               for motion in ["harmonic", "deturck"]}
    first = snapshots(JOBS + "oscillating-circle.toml", {"time.end": 0.01})[0]
    quality |= {("oscillating circle", name): harmonic_circle_quality(first, lag) for lag, name in enumerate(["reference", "reference, lagged"])}
    table(["case", "motion", "first quality", "worst", "last"], [[*key, series[0], max(series), series[-1]] for key, series in quality.items()])
    loss = {key: max(series) / series[0] - 1 for key, series in quality.items()}
    expect(loss["oscillating circle", "deturck"] < 0.05, "DeTurck motion keeps the circle's quality within 5 %")
    expect(loss["oscillating circle", "reference"] < 0.05 and loss["oscillating circle", "reference, lagged"] > 1,
           "harmonic motion keeps it too, but with a lagged velocity it more than doubles the measure")
    expect(loss["growing ellipse", "deturck"] < loss["growing ellipse", "harmonic"] / 2, "on the ellipse it loses less than half as much as harmonic motion")


def check_figures():
    """Figures 4.25 and 4.29 run to their last times."""
    for name, end in [("spheroid", 15), ("spheroid-folding", 4.1)]:
        results = run(f"{JOBS}{name}.toml")
        expect(results.summary["status"] == "finished" and results["time"][-1] == end,
               f"{name} reaches t = {results['time'][-1]:g} with {results['cells'][-1]:.0f} cells and the volume {results['volume'][-1]:.4g}")

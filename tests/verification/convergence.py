"""tumour converge, against answers that do not come from the program."""
import json
import math
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from harness import ROOT, assignments, expect, table, tumour
from scipy.fft import dct, idct
from scipy.integrate import solve_ivp

CASES = ROOT / "tests/verification/cases/convergence"
ACCEPTANCE = ROOT / "tests/acceptance"


def converge(case, settings=None, *options):
    """The study's converge.json."""
    flags = [word for assignment in assignments(settings or {}) for word in ("--set", assignment)]
    with tempfile.TemporaryDirectory() as folder:
        tumour("converge", ROOT / case, "--output", folder, *flags, *options)
        return json.loads(Path(folder, "converge.json").read_text())


def ball(dimension, radius):
    """In one and two dimensions, the part with positive coordinates."""
    return [radius, math.pi * radius**2 / 4, 4 * math.pi * radius**3 / 3][dimension - 1]


def gaussian(dimension):
    return ball(dimension, math.sqrt(24 * (2 + dimension / 2 * math.log(4 / 24) - math.log(0.2))))


def barenblatt(dimension):
    power = dimension / (dimension + 2)
    return ball(dimension, math.sqrt((1 - 0.5 * 2**power) * 4 * (dimension + 2) * 2 ** (2 * power / dimension)))


def slab(points=128, epsilon=0.05, beta=0.1):
    """The volume of slab.toml by a cosine series."""
    x = (np.arange(points) + 0.5) / points
    waves = np.pi * np.arange(points)

    def laplacian(field):
        return idct(-(waves**2) * dct(field))

    def rate(_, phi):
        return laplacian(beta / epsilon * (phi**3 - phi) - beta * epsilon * laplacian(phi)) + (1 + phi) / 2

    phi = solve_ivp(rate, (0, 0.5), np.tanh((0.3 - x) / (math.sqrt(2) * epsilon)), "BDF", rtol=1e-8, atol=1e-9).y[:, -1]
    fine = (np.arange(100 * points) + 0.5) / (100 * points)
    return np.interp(0, -100 * idct(dct(phi), n=len(fine)), fine)


def sharp_circle():
    radius = solve_ivp(lambda _, r: 1 - 0.1 / r - r / 2, (0, 1), [1], rtol=1e-10, atol=1e-12).y[0, -1]
    return math.pi * radius**2


def quarter_disc(scratch):
    subprocess.run(["gmsh", "-2", CASES / "quarter.geo", "-o", scratch / "quarter.msh"], check=True, capture_output=True)
    text = (ACCEPTANCE / "slow/multiphase-disc.toml").read_text()
    (scratch / "quarter.toml").write_text(text.replace("../disc.msh", "quarter.msh").replace("boundary.all", "boundary.rim"))
    return scratch / "quarter.toml"


def box(size, *cells):
    return {"mesh.lower": [0] * len(cells), "mesh.upper": [size] * len(cells), "mesh.cells": cells}


def known_answers(scratch):
    """Name, case, overrides, column and its true value. Those given as figures are the acceptance cases' own."""
    spherical = {"mesh.symmetry": "spherical"}
    circle = {"initial.tumour": "1 - sqrt(x^2 + y^2)", "time.step": 0.02, "time.end": 1}
    disc = quarter_disc(scratch)
    return [
        ("reaction-diffusion: Fisher front", CASES / "front.toml", {}, "volume", 45.119),
        ("reaction-diffusion: Gaussian, 1D", CASES / "gaussian.toml", {}, "volume", gaussian(1)),
        ("reaction-diffusion: Gaussian, spherical, adaptive steps", CASES / "gaussian.toml",
         spherical | {"time.order": 2, "time.tolerance": 1e-3}, "volume", gaussian(3)),
        ("reaction-diffusion: Gaussian, 2D", CASES / "gaussian.toml", box(24, 24, 24) | {"time.order": 2}, "volume", gaussian(2)),
        ("hele-shaw: Barenblatt, 1D", CASES / "barenblatt.toml", {}, "density_max", 2 ** (-1 / 3)),
        ("hele-shaw: Barenblatt, 2D, semi-implicit", CASES / "barenblatt.toml",
         box(6, 24, 24) | {"constants.d": 2, "parameters.scheme": "semi-implicit"}, "volume", barenblatt(2)),
        ("cahn-hilliard: slab", CASES / "slab.toml", {}, "volume", slab()),
        ("cahn-hilliard: slab, order 2", CASES / "slab.toml", {"time.order": 2, "time.step": 0.01}, "volume", slab()),
        ("phase-field: circle, adaptive mesh", CASES / "circle.toml", {}, "volume", 0.94234),
        ("sharp-interface: circle", ACCEPTANCE / "slow/sharp-interface-ellipse.toml", circle | {"mesh.size": 0.2}, "volume", sharp_circle()),
        ("sharp-interface: ellipse, unfitted", ACCEPTANCE / "slow/sharp-interface-unfitted.toml",
         {"adapt.interface": 0.18, "adapt.inside": 0.18, "time.step": 0.04, "time.end": 5}, "volume", 10.3145867),
        ("cell-problem: channels", ACCEPTANCE / "cell-problem-2d.toml", {"mesh.cells": [10, 10]}, "k2_xx", 0.001673),
        ("multiphase: disc", disc, {"time.step": 0.02, "time.end": 2}, "tumour", 0.215670119 / 4),
    ]


def check_estimates():
    """The estimated error is between half and three times the true one. CASES=WORD picks some."""
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, case, settings, column, truth in known_answers(Path(scratch)):
            if os.environ.get("CASES", "") in name:
                found = converge(case, settings, "--columns", column)["columns"][column]
                error = abs(found["value"] - truth)
                ratio = found["error"] / error
                expect(0.5 <= ratio <= 3, f"{name}: the estimate is {ratio:.2f} times the true error")
                rows.append([name, f"`{column}`", f"{error / truth:.1e}", f"{ratio:.2f}", f"{abs(found['best'] / truth - 1):.1e}",
                             f"{found['best_error'] / truth:.1e}", "yes" if found["converged"] else "no"])
    table(["Case", "Column", "True error", "Estimate / true", "True error of `best`", "`best_error`", "Converged"], rows)


def check_fingers_from_the_mesh():
    """A circle stays one, so whatever else the fingering example's mesh makes of it cannot converge."""
    settings = {"initial.tumour": "2 - sqrt(x^2 + y^2)", "time.order": 2, "time.step": 5e-3, "time.end": 1, "output.every": 0.1}
    shape = converge("jobs/cahn-hilliard/fingering.toml", settings)["shape"]
    expect(not shape["converged"], f"the shape has not converged from t = {shape['unconverged_from']}")

"""Spherical and axial meshes against the 3D body that they stand for."""
from harness import expect, run, table


def check_symmetry():
    """The mass of a round tumour, against the limit of the 3D runs by Richardson's extrapolation."""
    def mass(dimension, cells):
        settings = {"mesh.symmetry": ["spherical", "axial", "none"][dimension - 1], "mesh.lower": [0] * dimension,
                    "mesh.upper": [4] * dimension, "mesh.cells": [cells] * dimension}
        # The meshes hold the whole body, half of it and an eighth.
        return [1, 2, 8][dimension - 1] * run("tests/verification/cases/spheroid.toml", settings)["mass"][-1]

    sizes = [12, 24, 48]
    masses = {name: [mass(dimension, cells) for cells in sizes] for dimension, name in enumerate(["spherical", "axial", "3D"], 1)}
    limit = (4 * masses["3D"][2] - masses["3D"][1]) / 3
    errors = {name: [value / limit - 1 for value in values] for name, values in masses.items()}
    table(["cells along the radius", *errors], [[cells, *(f"{error[i]:.2e}" for error in errors.values())] for i, cells in enumerate(sizes)])
    for name in ["spherical", "axial"]:
        coarse, middle, fine = errors[name]
        expect(3.7 < coarse / middle < 4.3 and 3.7 < middle / fine < 4.3, f"{name}: second order towards the 3D limit")
        expect(abs(fine) < 2.5e-3, f"{name}: the finest mesh is within 0.25 % of it")

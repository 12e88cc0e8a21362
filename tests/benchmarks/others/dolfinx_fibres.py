#!/usr/bin/env python3
"""The Fisher front of cases/fisher-3d.toml along fibres, in DOLFINx 0.11, as a speed baseline.

    mpiexec -n 2 python dolfinx_fibres.py CELLS TENSOR END STEPS...

As an expert would write it: the matrices are assembled once, the mass is lumped, and half steps of the logistic law's exact
solution surround a step of Crank-Nicolson. Prints one JSON line: for each count of steps, the final integral and the seconds spent stepping.
"""
import json
import sys
import time

import dolfinx.fem.petsc
import numpy as np
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from petsc4py import PETSc

GROWTH = 0.05
cells, tensor, end, *counts = map(json.loads, sys.argv[1:])
grid = mesh.create_box(MPI.COMM_WORLD, [np.full(3, -50.0), np.full(3, 50.0)], [cells] * 3, ghost_mode=mesh.GhostMode.none)
space = fem.functionspace(grid, ("Lagrange", 1))
trial, test = ufl.TrialFunction(space), ufl.TestFunction(space)
stiffness = dolfinx.fem.petsc.assemble_matrix(fem.form(ufl.dot(ufl.as_matrix(tensor) * ufl.grad(trial), ufl.grad(test)) * ufl.dx))
stiffness.assemble()
mass = dolfinx.fem.petsc.assemble_vector(fem.form(test * ufl.dx))
mass.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)


def grow(values, duration):
    factor = np.exp(GROWTH * duration)
    values *= factor / (1 + (factor - 1) * values)


def run(steps):
    dt = end / steps
    tumour = fem.Function(space)
    tumour.interpolate(lambda x: 0.8 * np.exp(-(x**2).sum(axis=0) / 200))
    u, right, change = tumour.x.petsc_vec, mass.duplicate(), mass.duplicate()
    matrix = stiffness.copy()
    matrix.scale(dt / 2)
    matrix.setDiagonal(mass, PETSc.InsertMode.ADD)
    solver = PETSc.KSP().create(grid.comm)
    solver.setOperators(matrix)
    solver.setType("cg")
    solver.getPC().setType("jacobi")
    solver.setTolerances(rtol=1e-3)
    solver.setInitialGuessNonzero(True)

    start = time.perf_counter()
    for _ in range(steps):
        grow(u.array, dt / 2)
        stiffness.mult(u, right)
        solver.solve(right, change)
        u.axpy(-dt, change)
        grow(u.array, dt / 2)
    return {"steps": steps, "seconds": time.perf_counter() - start, "tumour": mass.dot(u)}


results = [run(steps) for steps in counts]
if grid.comm.rank == 0:
    print(json.dumps(results))

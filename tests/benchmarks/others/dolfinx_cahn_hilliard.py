#!/usr/bin/env python3
"""The Cahn-Hilliard scheme in DOLFINx 0.11, as a speed baseline.

    micromamba create -y -p DIR -c conda-forge fenics-dolfinx=0.11 mpich c-compiler
    micromamba run -p DIR mpiexec -n 2 python dolfinx_cahn_hilliard.py CASE.toml {lu,lagged-lu,ilu,tuned} [PETSC OPTIONS]

Takes 2D and 3D box cases. Prints one JSON line: the final diagnostics, the peak memory and the seconds spent stepping
(form compilation and set-up excluded).
"""
import json
import resource
import math
import sys
import time
import tomllib

import dolfinx.fem.petsc
import numpy as np
import ufl
from dolfinx import fem, mesh
from mpi4py import MPI
from petsc4py import PETSc

SOLVERS = {
    "lu": "-ksp_type preonly -pc_type lu -pc_factor_mat_solver_type mumps",
    "lagged-lu": "-ksp_type fgmres -ksp_rtol 1e-4 -pc_type lu -pc_factor_mat_solver_type mumps "
    "-snes_lag_preconditioner 30 -snes_lag_preconditioner_persists true",
    "ilu": "-ksp_type gmres -ksp_gmres_restart 100 -ksp_rtol 1e-4 -ksp_pc_side right "
    "-pc_type asm -sub_pc_type ilu",
    # As an expert would run it: from an extrapolated guess, with an old Jacobian, and no more tightly than five digits of the result need.
    "tuned": "-snes_rtol 2e-2 -ksp_type gmres -ksp_gmres_restart 100 -ksp_rtol 1e-2 -ksp_pc_side right "
    "-pc_type asm -sub_pc_type ilu -snes_lag_jacobian 30 -snes_lag_jacobian_persists true",
}


def evaluate(text, x):
    names = {name: getattr(np, name) for name in "sin cos tanh exp sqrt abs pi".split()}
    names.update(zip("xyz", x), min=np.minimum, max=np.maximum, atan2=np.arctan2)
    return eval(str(text).replace("^", "**"), names) + np.zeros(x.shape[1])


def vertex_rule(dim):
    return {"quadrature_rule": "custom", "quadrature_points": np.eye(dim + 1)[:, 1:].copy(),
            "quadrature_weights": np.full(dim + 1, 1 / math.factorial(dim + 1))}


with open(sys.argv[1], "rb") as file:
    case = tomllib.load(file)
p, box, dt = case["parameters"], case["mesh"], case["time"]["step"]
eps, beta, dim = p["epsilon"], p["beta"], len(box["cells"])
create = mesh.create_rectangle if dim == 2 else mesh.create_box
grid = create(MPI.COMM_WORLD, [np.array(box["lower"], float), np.array(box["upper"], float)],
              box["cells"], ghost_mode=mesh.GhostMode.none)
space = fem.functionspace(grid, ("Lagrange", 1, (3,)))
new, old = fem.Function(space), fem.Function(space)
new.interpolate(lambda x: np.stack([
    np.tanh(evaluate(case["initial"]["tumour"], x) / (np.sqrt(2) * eps)),
    0 * x[0],
    evaluate(case["initial"]["nutrient"], x)]))

sides = list(case["boundary"])
facets = [mesh.locate_entities_boundary(grid, dim - 1, lambda x, axis="xyz".index(side[0]), side=side:
          np.isclose(x[axis], box["upper" if side.endswith("max") else "lower"][axis])) for side in sides]
labels = np.concatenate([np.full(len(f), i, np.int32) for i, f in enumerate(facets)])
order = np.argsort(np.concatenate(facets))
dx = ufl.dx(domain=grid, metadata=vertex_rule(dim))
ds = ufl.ds(domain=grid, subdomain_data=mesh.meshtags(grid, dim - 1, np.concatenate(facets)[order], labels[order]),
            metadata=vertex_rule(dim - 1))

(phi, mu, sigma), (phi0, _, sigma0), (q, v, w) = new, old, ufl.TestFunction(space)
h = (1 + phi) / 2
mobility = p["mobility"] + p["tumour_mobility"] * (1 + phi0) ** 2 / 2
residual = (
    ((phi - phi0) / dt - (p["proliferation"] * sigma - p["apoptosis"]) * h) * v
    + mobility * ufl.dot(ufl.grad(mu), ufl.grad(v))
    + (beta / eps * (phi**3 - phi0) - mu - p["chemotaxis"] * sigma) * q
    + beta * eps * ufl.dot(ufl.grad(phi), ufl.grad(q))
    + ((0 if p.get("quasi_static") else 1) * (sigma - sigma0) / dt + p["consumption"] * sigma * h) * w
    + ufl.dot(ufl.grad(sigma - p["active_transport"] * phi), ufl.grad(w))
) * dx
for i, side in enumerate(case["boundary"].values()):
    residual += side["permeability"] * (sigma - side["nutrient"]) * w * ds(i)
fast = {"cffi_extra_compile_args": ["-O3", "-march=native"]}
F = fem.form(residual, jit_options=fast)
J = fem.form(ufl.derivative(residual, new), jit_options=fast)


def assemble_residual(_, x, b):
    x.copy(new.x.petsc_vec)
    new.x.scatter_forward()
    with b.localForm() as local:
        local.set(0)
    dolfinx.fem.petsc.assemble_vector(b, F)
    b.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)


def assemble_jacobian(_, x, A, P):
    A.zeroEntries()
    dolfinx.fem.petsc.assemble_matrix(A, J)
    A.assemble()


PETSc.Options().insertString(" ".join(
    ["-snes_rtol 1e-8 -snes_stol 0 -snes_linesearch_type basic", SOLVERS[sys.argv[2]], *sys.argv[3:]]))
usual_tolerance = PETSc.Options().getReal("snes_rtol")
newton = PETSc.SNES().create()
newton.setFunction(assemble_residual, dolfinx.fem.petsc.create_vector(space))
newton.setJacobian(assemble_jacobian, dolfinx.fem.petsc.create_matrix(J))
newton.setFromOptions()
x = new.x.petsc_vec.copy()
MPI.COMM_WORLD.barrier()
start = time.perf_counter()
history = []
for _ in range(round(case["time"]["end"] / dt)):
    old.x.array[:] = new.x.array
    if sys.argv[2] == "tuned":
        newton.setTolerances(rtol=usual_tolerance if len(history) == 3 else 1e-5)
        if len(history) == 3:
            x.array[:] = history[0] - 3 * history[1] + 3 * history[2]
    newton.solve(None, x)
    history = [*history[-2:], x.array.copy()]
    if newton.getConvergedReason() < 0:
        sys.exit("Newton's method failed")
seconds = time.perf_counter() - start
memory = MPI.COMM_WORLD.allreduce(1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, MPI.MAX)
energy = beta * (eps / 2 * ufl.dot(ufl.grad(phi), ufl.grad(phi)) + (1 - phi**2) ** 2 / (4 * eps))
totals = {name: MPI.COMM_WORLD.allreduce(fem.assemble_scalar(fem.form(density * dx)))
          for name, density in dict(mass=h, nutrient=sigma, energy=energy).items()}
if MPI.COMM_WORLD.rank == 0:
    print(json.dumps({"solver": sys.argv[2], **totals, "stepping_seconds": seconds, "peak_memory_bytes": memory}))

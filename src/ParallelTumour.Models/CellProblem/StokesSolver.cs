using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Petsc;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Solvers;

namespace ParallelTumour.Models.CellProblem;

/// <summary>
/// Solves a <see cref="StokesForm"/> for any number of loads, by MUMPS or by preconditioned MINRES. Nothing crosses the
/// interface, so each connected part of a phase has a free constant in its pressure, unless a traction is given on it.
/// Every call is collective.
/// </summary>
internal sealed class StokesSolver : IDisposable
{
    private readonly StokesOperator blocks;
    private readonly ConnectedComponents parts;
    private readonly KrylovSolver krylov;
    private readonly bool[] floats;

    public StokesSolver(StokesForm form, bool isDirect, double tolerance)
    {
        using var timing = Profile.Measure(Phase.Assemble);
        Faces faces = form.Faces;
        Form = form;
        blocks = new StokesOperator(form);
        parts = new ConnectedComponents(
            faces.Cells,
            faces
                .Inner()
                .Where(side => !form.Cells.IsInterface(side.Cell, side.Link))
                .Select(side => (side.Cell, side.Link.Cell))
        );
        floats = Array.ConvertAll(
            SumByPart(cell =>
                Enumerable
                    .Range(0, faces.PerCell)
                    .Count(face => faces[cell, face].IsBoundary && !form.Walls.Contains(faces[cell, face].Patch))
            ),
            open => open == 0
        );

        if (isDirect && !PetscLibrary.HasMumps)
        {
            // A saddle point needs pivoting, which PETSc's own factorisation lacks.
            Notices.Note("no mumps", "this PETSc has no MUMPS, so the cell problem is solved iteratively.");
            isDirect = false;
            tolerance = Math.Min(tolerance, 1e-10);
        }

        string options = isDirect
            ? PetscMethods.Direct("cholesky", spare: 200)
            : $"-ksp_type minres -ksp_rtol {tolerance} -ksp_max_it 5000 -pc_type shell";
        krylov = new KrylovSolver(
            "stokes_",
            options,
            new LinearSystem(blocks.Unknowns.Owned, Regular, blocks.Apply, () => new StokesPreconditioner(blocks))
        );
    }

    public StokesForm Form { get; }

    /// <summary>The unknowns of the owned cells. A pressure with a free constant has the mean 0.</summary>
    public double[] Solve(double[] load)
    {
        using var timing = Profile.Measure(Phase.Solve);
        double[] solution = new double[load.Length];
        Outcome outcome = krylov.Solve(load, solution);
        if (!outcome.Converged || Team.Any(!solution.All(double.IsFinite)))
        {
            throw new SolverException(
                $"the Stokes solver failed after {outcome.KrylovIterations} iterations "
                    + $"({outcome.Reason}). Try solver.method = "
                    + $"\"{(krylov.Preconditioner is null ? "iterative" : "direct")}\", or a mesh of "
                    + "better-shaped cells."
            );
        }

        double[] volumes = SumByPart(Measure);
        double[] integrals = SumByPart(cell => Measure(cell) * MeanPressure(solution, cell));
        for (int cell = 0; cell < Form.Faces.Cells.Owned; cell++)
        {
            foreach (ref double pressure in solution.AsSpan(cell * Form.Size + Form.Velocities, Form.Pressure.Count))
            {
                pressure -= floats[parts[cell]] ? integrals[parts[cell]] / volumes[parts[cell]] : 0;
            }
        }

        return solution;
    }

    public double MeanPressure(double[] solution, int cell) =>
        Form.Pressure.Means.Select((mean, node) => mean * solution[cell * Form.Size + Form.Velocities + node]).Sum();

    public double MeanVelocity(double[] solution, int cell, int axis) =>
        Form
            .Velocity.Means.Select(
                (mean, node) => mean * solution[cell * Form.Size + node * Form.Faces.Dimension + axis]
            )
            .Sum();

    public void Dispose() => krylov.Dispose();

    private double Measure(int cell) => Form.Faces.Geometry(cell).Measure;

    /// <summary>
    /// MINRES does not mind the free constants, but a factorisation does. One more entry holds one pressure of each
    /// part at 0.
    /// </summary>
    private AssembledMatrix Regular()
    {
        MatrixEntries entries = blocks.Entries();
        foreach (int cell in parts.Leaders.Where(cell => floats[parts[cell]]))
        {
            long row = blocks.Unknowns.Global(cell * Form.Size + Form.Velocities);
            entries.Add(row, row, -Measure(cell) / Form.Viscosity(cell));
        }

        return entries.Assemble(blocks.Unknowns.Owned);
    }

    private double[] SumByPart(Func<int, double> ofCell)
    {
        double[] sums = new double[parts.Halo.Count];
        for (int cell = 0; cell < Form.Faces.Cells.Owned; cell++)
        {
            sums[parts[cell]] += ofCell(cell);
        }

        parts.Halo.Accumulate(sums);
        parts.Halo.Update(sums);
        return sums;
    }
}

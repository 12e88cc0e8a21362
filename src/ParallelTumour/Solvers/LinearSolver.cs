using System.Numerics.Tensors;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Petsc;
using ParallelTumour.Runtime;
using ParallelTumour.Solvers.Multigrid;

namespace ParallelTumour.Solvers;

/// <summary>
/// PETSc's conjugate gradients, preconditioned by multigrid, for a positive definite operator on one field. Its scales
/// must be 1, or 0 at fixed rows. Every call is collective.
/// </summary>
public sealed class LinearSolver : IDisposable
{
    private const string Krylov = "-ksp_type cg -ksp_rtol 1e-13 -pc_type shell -ksp_max_it ";

    // GMRES does not mind a preconditioner that round-off has made indefinite.
    private const string Fallback = "-ksp_type gmres -ksp_rtol 1e-13 -ksp_max_it 1000 ";

    private readonly BlockOperator matrix;
    private readonly KrylovSolver krylov;
    private readonly double[] defect;
    private readonly double[] correction;

    /// <param name="prefix">Of this solver's PETSc options, such as "pressure_".</param>
    /// <exception cref="ArgumentException">If the operator has several fields.</exception>
    public LinearSolver(string prefix, SolverSettings settings, P1Space space, BlockOperator matrix)
        : this(prefix, settings, space, matrix, byDiagonal: false) { }

    /// <param name="byDiagonal">Puts Jacobi's preconditioner in the place of multigrid, as a baseline.</param>
    internal LinearSolver(
        string prefix,
        SolverSettings settings,
        P1Space space,
        BlockOperator matrix,
        bool byDiagonal,
        bool isSymmetric = true
    )
    {
        if (matrix.Fields != 1)
        {
            throw new ArgumentException(
                $"LinearSolver takes one field, and this operator has {matrix.Fields}. Use a NewtonSolver.",
                nameof(matrix)
            );
        }

        this.matrix = matrix;
        defect = new double[matrix.Rows];
        correction = new double[matrix.Rows];
        string defaults = settings.IsDirect
            ? PetscMethods.Direct("lu", spare: 60)
            : (isSymmetric ? Krylov : Krylov.Replace("cg", "gmres")) + (byDiagonal ? 100_000 : 1000);
        krylov = new KrylovSolver(
            prefix,
            defaults,
            LinearSystem.Of(matrix, Precondition),
            Fallback + PetscMethods.Multigrid
        );

        IPreconditioner Precondition()
        {
            if (byDiagonal)
            {
                return new JacobiPreconditioner(matrix);
            }

            var multigrid = new MultigridPreconditioner(
                space,
                matrix,
                [
                    [0],
                ]
            );
            bool isOurMethod =
                isSymmetric
                && !PetscOptions.Current.IsUsers(prefix, "ksp_type")
                && !PetscOptions.Current.IsUsers(prefix, "ksp_norm_type");
            return isOurMethod ? new LastCycle(multigrid, matrix.Rows) : multigrid;
        }
    }

    /// <summary>
    /// Solves for the owned rows of <paramref name="field"/>, which holds a first guess and the fixed values.
    /// </summary>
    /// <param name="error">The Euclidean norm, over the vertices, of the error that may remain.</param>
    /// <exception cref="SolverException">On every rank, if the method fails.</exception>
    public void Solve(ReadOnlySpan<double> right, Span<double> field, double error)
    {
        using var timing = Profile.Measure(Phase.Solve);
        matrix.Apply(field, defect);
        for (int row = 0; row < defect.Length; row += Lanes.Count)
        {
            (Lanes.Load(matrix.Scales[0], row) * Lanes.Load(right, row) - Lanes.Load(defect, row)).Store(defect, row);
        }

        // PETSc stops on the preconditioned residual. Multigrid's is the error; Jacobi's is from the gap to 2 times it,
        // smooth to rough.
        krylov.Refresh();
        double slack = krylov.Preconditioner switch
        {
            JacobiPreconditioner jacobi => Math.Sqrt(jacobi.Gap),
            LastCycle => 2,
            _ => 1,
        };
        krylov.SetTolerance(slack * error);
        Outcome outcome = krylov.Solve(defect, correction);
        if (!outcome.Converged)
        {
            throw new SolverException($"the linear solver did not converge ({outcome.Reason})");
        }

        TensorPrimitives.Add(field[..correction.Length], correction, field);
        if (krylov is { Preconditioner: LastCycle last, WasRescued: false })
        {
            TensorPrimitives.Add(field[..correction.Length], last.Result, field);
        }
    }

    public void Dispose() => krylov.Dispose();

    /// <summary>
    /// Conjugate gradients end by running a cycle only to measure the error with. Adding its result is an iteration for
    /// free.
    /// </summary>
    private sealed class LastCycle(MultigridPreconditioner multigrid, int rows) : IPreconditioner
    {
        public double[] Result { get; } = new double[rows];

        public void Refresh() => multigrid.Refresh();

        public void Apply(ReadOnlySpan<double> residual, Span<double> correction)
        {
            multigrid.Apply(residual, correction);
            correction.CopyTo(Result);
        }

        public void Dispose() => multigrid.Dispose();
    }
}

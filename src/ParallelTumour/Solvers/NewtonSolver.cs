using System.Numerics.Tensors;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Petsc;
using ParallelTumour.Runtime;
using ParallelTumour.Solvers.Multigrid;

namespace ParallelTumour.Solvers;

/// <summary>
/// The equations of one step. The fields of a state lie end to end, each of <see cref="Graph.Length"/> with its ghosts
/// up to date; those of a residual, each of <see cref="Graph.PaddedRows"/>. No method needs to be collective.
/// </summary>
public interface INonlinearSystem
{
    /// <summary>Scale each equation with <see cref="BlockOperator.WeighAsChange"/>.</summary>
    BlockOperator Jacobian { get; }

    void Residual(ReadOnlySpan<double> state, Span<double> residual);

    /// <summary>Fills the arrays of the <see cref="Jacobian"/> for this state.</summary>
    void Linearise(ReadOnlySpan<double> state);
}

/// <summary>Equations whose Newton iterates must be kept within bounds.</summary>
public interface IBoundedSystem : INonlinearSystem
{
    /// <summary>Moves an iterate, laid out like a residual, into the bounds.</summary>
    void Constrain(Span<double> iterate);
}

/// <summary>PETSc's Newton-Krylov method, preconditioned by multigrid. Every call is collective.</summary>
public sealed class NewtonSolver : IDisposable
{
    private const string Newton = "-snes_linesearch_type basic -snes_rtol 0 -snes_stol 1e-12 -snes_max_it 40 ";
    private const string Krylov = "-ksp_type fgmres -ksp_rtol 1e-4 -pc_type shell -snes_max_linear_solve_fail 3";
    private const string LongBasis = " -ksp_gmres_restart 20 -ksp_max_it 200";

    // The basis can be a third of a run's memory, and under multigrid a short one seldom costs an iteration. So a large
    // problem has one, until a solve shows that it needs more.
    private const string ShortBasis = " -ksp_gmres_restart 4 -ksp_max_it 24";
    private const int ManyUnknownsPerRank = 200_000;
    private const int ManyIterations = 10;

    // Where bounds cut steps short, a step gains far less than an exact linear solve would promise (Eisenstat and
    // Walker).
    private const string Inexact = " -snes_ksp_ew true -snes_ksp_ew_rtol0 0.05 -snes_ksp_ew_rtolmax 0.05";

    private const string Fallback = "-ksp_type fgmres -ksp_gmres_restart 50 -ksp_rtol 1e-4 -ksp_max_it 2000 ";

    private readonly INonlinearSystem equations;
    private readonly BlockOperator jacobian;
    private readonly string prefix;
    private readonly Func<string, Method> methodWith;
    private readonly Rescue<Method> rescue;
    private readonly double tolerance;
    private readonly double roundOff;
    private readonly double[] unknowns;
    private readonly double[] residual;
    private readonly PreconditionerLag lag = new(lifetime: 0);
    private Method method;

    /// <param name="prefix">Of this solver's PETSc options, such as "ch_".</param>
    /// <param name="groups">
    /// The order in which the fields are preconditioned: singly, or two consecutive ones together. With none, each is
    /// alone.
    /// </param>
    /// <exception cref="ArgumentException">If the groups are any others.</exception>
    public NewtonSolver(
        string prefix,
        SolverSettings settings,
        P1Space space,
        INonlinearSystem equations,
        params int[][] groups
    )
    {
        int[][] order =
            groups.Length > 0
                ? groups
                : [.. Enumerable.Range(0, equations.Jacobian.Fields).Select(field => new[] { field })];
        this.equations = equations;
        jacobian = equations.Jacobian;
        tolerance = settings.Tolerance;
        roundOff = 1e-13 * Math.Sqrt(space.Measure);
        unknowns = new double[jacobian.Rows];
        residual = new double[jacobian.Rows];
        bool isInexact = equations is IBoundedSystem && !PetscOptions.Current.IsUsers(prefix, "ksp_rtol");
        this.prefix = prefix;
        methodWith = basis =>
            NewMethod(
                settings.IsDirect ? PetscMethods.Direct("lu", spare: 60) : Krylov + basis + (isInexact ? Inexact : ""),
                () => new MultigridPreconditioner(space, jacobian, order, definite: false)
            );
        HasShortBasis = jacobian.Fields * space.Mesh.Halo.Total / Team.Size > ManyUnknownsPerRank;
        method = methodWith(HasShortBasis ? ShortBasis : LongBasis);
        string petsc = Fallback + (jacobian.Fields == 1 ? PetscMethods.Multigrid : PetscMethods.Schwarz);
        rescue = new(prefix, () => NewMethod(petsc, null));
    }

    /// <summary>
    /// The most solves that one preconditioner serves, while they stay easy. With 0, it follows every Jacobian. Set it
    /// only for equations whose fixed rows stay the same.
    /// </summary>
    public int PreconditionerLifetime
    {
        init => lag = new(value);
    }

    internal bool HasShortBasis { get; private set; }

    /// <summary>Says that the equations have changed much, as with another length of step. Not collective.</summary>
    public void ExpirePreconditioner() => lag.Expire();

    /// <summary>Solves for the owned rows of <paramref name="next"/>, which holds a first guess.</summary>
    /// <param name="old">The state before the step. Its residual measures how much the step changes.</param>
    /// <exception cref="SolverException">On every rank, if Newton's method fails.</exception>
    public void Solve(double[][] old, double[][] next)
    {
        using var timing = Profile.Measure(Phase.Solve);
        Gather(old, next);
        Residual(unknowns, residual);
        double target = Math.Max(
            tolerance * Math.Sqrt(Team.Sum(TensorPrimitives.SumOfSquares<double>(residual))),
            roundOff
        );
        Outcome outcome = Solve(method, target, old, next);
        if (
            HasShortBasis
            && (!outcome.Converged || outcome.KrylovIterations > ManyIterations * outcome.NewtonIterations)
        )
        {
            LengthenBasis();
            outcome = outcome.Converged ? outcome : Solve(method, target, old, next);
        }

        if (IsBreakdown(outcome) && rescue.After(outcome, method.Krylov.Preconditioner) is { } fallback)
        {
            outcome = Solve(fallback, target, old, next);
        }

        if (!outcome.Converged)
        {
            throw new SolverException($"Newton's method did not converge ({outcome.Reason})");
        }

        for (int field = 0; field < next.Length; field++)
        {
            unknowns.AsSpan(field * jacobian.Graph.PaddedRows, jacobian.Graph.Rows).CopyTo(next[field]);
        }
    }

    public void Dispose()
    {
        method.Dispose();
        rescue.Dispose();
    }

    /// <summary>
    /// Whether the linear solves may be to blame, and not a step that is too long for Newton's method.
    /// </summary>
    private static bool IsBreakdown(Outcome outcome) =>
        !outcome.Converged
        && outcome.Reason is "DIVERGED_LINEAR_SOLVE" or "DIVERGED_FNORM_NAN" or "DIVERGED_FUNCTION_NANORINF";

    private void LengthenBasis()
    {
        method.Dispose();
        method = methodWith(LongBasis);
        HasShortBasis = false;
        lag.Expire();
    }

    private Method NewMethod(string linear, Func<IPreconditioner>? precondition)
    {
        var snes = new Snes(prefix, Newton + linear);
        var krylov = new KrylovSolver(snes.Krylov, LinearSystem.Of(jacobian, precondition));
        VectorMap? constrain = equations is IBoundedSystem bounded ? (_, next) => bounded.Constrain(next) : null;
        snes.SetProblem(jacobian.Rows, krylov.Matrix, Residual, (x, _) => Linearise(x, krylov), constrain);
        return new Method(snes, krylov);
    }

    private Outcome Solve(Method by, double target, double[][] old, double[][] next)
    {
        by.Snes.SetTolerance(target);
        by.Krylov.SetTolerance(0.8 * target);

        // An extrapolated guess can lie outside the basin in which the old state does.
        Outcome outcome = Attempt(by.Snes, next, next);
        return outcome.Converged ? outcome : Attempt(by.Snes, old, next);
    }

    private Outcome Attempt(Snes snes, double[][] guess, double[][] fixedValues)
    {
        Gather(guess, fixedValues);
        (equations as IBoundedSystem)?.Constrain(unknowns);
        Outcome outcome = snes.Solve(unknowns);
        lag.EndSolve(outcome.Converged, outcome.KrylovIterations);
        Profile.Current.NewtonIterations += outcome.NewtonIterations;
        Profile.Current.KrylovIterations += outcome.KrylovIterations;
        return outcome;
    }

    private void Gather(double[][] free, double[][] fixedValues)
    {
        int rows = jacobian.Graph.PaddedRows;
        for (int field = 0; field < free.Length; field++)
        {
            double[] scales = jacobian.Scales[field];
            for (int row = 0; row < rows; row += Lanes.Count)
            {
                Lanes
                    .IfPositive(
                        Lanes.Load(scales, row),
                        Lanes.Load(free[field], row),
                        Lanes.Load(fixedValues[field], row)
                    )
                    .Store(unknowns, field * rows + row);
            }
        }
    }

    private void Residual(ReadOnlySpan<double> x, Span<double> f)
    {
        using var timing = Profile.Measure(Phase.Assemble);
        equations.Residual(jacobian.WithGhosts(x), f);
        for (int field = 0, rows = jacobian.Graph.PaddedRows; field < jacobian.Fields; field++)
        {
            Span<double> part = f.Slice(field * rows, rows);
            TensorPrimitives.Multiply(part, jacobian.Scales[field].AsSpan(0, rows), part);
        }
    }

    private void Linearise(ReadOnlySpan<double> x, KrylovSolver krylov)
    {
        using (Profile.Measure(Phase.Assemble))
        {
            equations.Linearise(jacobian.WithGhosts(x));
        }

        krylov.Refresh(withPreconditioner: lag.TakeJacobian());
    }

    private sealed record Method(Snes Snes, KrylovSolver Krylov) : IDisposable
    {
        public void Dispose()
        {
            Snes.Dispose();
            Krylov.Dispose();
        }
    }
}

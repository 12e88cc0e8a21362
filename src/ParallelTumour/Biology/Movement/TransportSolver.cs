using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Solvers;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Biology.Movement;

/// <summary>Solves c s + ∇·(s w − D ∇s) = b, with a species' boundary conditions. Every call is collective.</summary>
internal sealed class TransportSolver : IDisposable
{
    private readonly FluxOperator flux;
    private readonly BoundaryValues boundary;
    private readonly LinearSolver solver;
    private readonly double[] diagonal;
    private readonly bool holdsValues;

    public TransportSolver(
        string prefix,
        SolverSettings settings,
        P1Space space,
        FluxOperator flux,
        BoundaryValues boundary
    )
    {
        this.flux = flux;
        this.boundary = boundary;
        var matrix = new BlockOperator(space.Graph);
        matrix.AddDiffusion(0, 0, flux.Weights);
        diagonal = matrix.AddReaction(0, 0);
        Array.ForEach(boundary.Held, vertex => matrix.Scales[0][vertex] = 0);
        holdsValues = Team.Any(boundary.Held.Length > 0);
        solver = new LinearSolver(
            prefix,
            settings,
            space,
            matrix,
            byDiagonal: false,
            isSymmetric: flux.Smoothing is null
        );
    }

    /// <param name="reaction">c, times the lumped mass.</param>
    /// <param name="right">b, likewise, with the boundary's inflow.</param>
    /// <param name="field">Holds a first guess and the held values.</param>
    /// <param name="error">As in <see cref="LinearSolver.Solve"/>.</param>
    public void Solve(double[] reaction, double[] right, double[] field, double error)
    {
        for (int row = 0; row < diagonal.Length; row += Count)
        {
            (Load(reaction, row) + Load(flux.Divergence, row) + Load(boundary.Exchange, row)).Store(diagonal, row);
        }

        solver.Solve(right, field, Math.Max(error, 1e-300));
    }

    /// <summary>
    /// The fluxes cancel in the sum of all equations. Scaling a solution by the solver's small error makes that sum
    /// hold exactly, so the mass is kept to round-off at any tolerance.
    /// </summary>
    public void CloseBalance(double[] reaction, double[] right, double[] field)
    {
        if (holdsValues)
        {
            return;
        }

        (Lanes missing, Lanes size) = ((Lanes)0, (Lanes)0);
        for (int row = 0; row < diagonal.Length; row += Count)
        {
            Lanes loss = (Load(reaction, row) + Load(boundary.Exchange, row)) * Load(field, row);
            (missing, size) = (missing + (Load(right, row) - loss), size + Abs(loss));
        }

        Span<double> sums = [missing.Sum(), size.Sum()];
        Team.Sum(sums);
        double share = Math.Abs(sums[0]) < sums[1] ? sums[0] / sums[1] : 0;
        for (int row = 0; row < diagonal.Length; row += Count)
        {
            (Load(field, row) + share * Abs(Load(field, row))).Store(field, row);
        }
    }

    public void Dispose() => solver.Dispose();
}

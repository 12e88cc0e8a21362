using System.Runtime.CompilerServices;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using ParallelTumour.Solvers;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Biology.Movement;

/// <summary>
/// Moves a field by a <see cref="FluxOperator"/>, over any length of time and at second order. The mass changes only
/// through the boundary, and a field without negative data stays so. Every call is collective.
/// </summary>
/// <remarks>
/// Where a few explicit stages are stable, they cost less than a solve and leave no solver's error ahead of a front.
/// Stiff diffusion takes the two implicit stages of Alexander's L-stable method.
/// </remarks>
/// <param name="prefix">Of the implicit solver's PETSc options.</param>
public sealed class Transport(
    string prefix,
    SolverSettings settings,
    P1Space space,
    FluxOperator flux,
    BoundaryValues boundary
) : IDisposable
{
    // A solve costs about as much as so many stages.
    private const int MostStages = 32;

    // Drift that dominates is not smoothed by a long implicit step, so it stays explicit far longer.
    private const int MostDriftStages = 5000;

    // Below the limit of stability, so that the roughest modes are damped.
    private const double Courant = 0.8;

    // The share of the mass by which the implicit method may overshoot before Euler's takes its place.
    private const double MostOvershoot = 1e-4;

    private static readonly double Gamma = 1 - Math.Sqrt(0.5);

    private readonly Graph graph = space.Graph;
    private readonly double[] stage = space.Graph.NewField();
    private double[]? spare;
    private double[]? reaction;
    private FluxLimiter? limiter;
    private Undershoots? undershoots;
    private TransportSolver? solver;

    /// <summary>With 1, stiff diffusion takes one step of implicit Euler.</summary>
    internal int Order { get; init; } = 2;

    internal TransportSolver Solver => solver ??= new TransportSolver(prefix, settings, space, flux, boundary);

    /// <summary>Computes the owned rows of the result, with boundary values at the time in the middle.</summary>
    /// <param name="start">Its ghosts are brought up to date. It must be another array than the result.</param>
    /// <exception cref="SolverException">On every rank.</exception>
    public void Advance(double time, double length, double[] start, double[] result)
    {
        boundary.Impose(time + length / 2, stage);
        boundary.HoldSteady();
        Move(length, start, result);
    }

    public void Dispose() => solver?.Dispose();

    internal bool IsStiff(double length) =>
        length * flux.Rate > Courant * (8 * flux.DriftRate > flux.Rate ? MostDriftStages : MostStages);

    /// <summary>The same, with the boundary values as they have been set for this stretch.</summary>
    internal void Move(double length, double[] start, double[] result)
    {
        boundary.Hold(0, start);
        graph.UpdateStencil(start);
        if (IsStiff(length))
        {
            StepImplicitly(length, start, result);
        }
        else
        {
            StepExplicitly(length, start, result);
        }
    }

    /// <summary>Removes the negative values that a field without negative data has come to hold.</summary>
    internal void Repair(double[] field, double size)
    {
        // Under a monotone operator they can only be a solver's error, and none is worth handing back.
        (undershoots ??= new Undershoots(space, flux)).Repay(field, flux.IsMonotone ? double.PositiveInfinity : size);
    }

    /// <summary>The strong-stability-preserving method of order 2: Euler steps, and a mean with the start.</summary>
    private void StepExplicitly(double length, double[] start, double[] result)
    {
        int stages = 1 + Math.Max(1, (int)Math.Ceiling(length * flux.Rate / Courant - 1e-9));
        double step = length / (stages - 1);
        (double least, double most) = flux.IsMonotone ? (-1, 0) : RangeOfData(start);
        double[] from = start;
        for (int left = stages - 1; left >= 0; left--)
        {
            double[] to = left % 2 == 0 ? result : stage;
            EulerStep(step, from, to);
            if (flux.IsSmoothed)
            {
                (limiter ??= new FluxLimiter(space, flux)).Correct(step, from, to);
            }

            // After one stage, each undershoot still lies beside the vertices that caused it.
            if (least >= 0)
            {
                Repair(to, most);
            }

            if (left > 0)
            {
                boundary.Hold((stages - left) / (stages - 1.0), to);
                graph.UpdateStencil(to);
            }

            from = to;
        }

        Lanes kept = 1.0 / stages;
        for (int row = 0; row < graph.PaddedRows; row += Count)
        {
            (Load(result, row) + kept * (Load(start, row) - Load(result, row))).Store(result, row);
        }

        boundary.Hold(1, result);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void EulerStep(double step, double[] from, double[] to)
    {
        bool hasDiagonal = flux.Smoothing is not null || boundary.Leaks;
        for (int row = 0; row < graph.PaddedRows; row += Count)
        {
            Lanes value = Load(from, row);
            Lanes mass = Load(space.Mass, row);
            Lanes outflow = graph.Flux(row, flux.Weights, from);
            if (hasDiagonal)
            {
                outflow +=
                    (Load(flux.Divergence, row) + Load(boundary.Exchange, row)) * value - Load(boundary.Inflow, row);
            }

            IfPositive(mass, value - step * outflow / mass, value).Store(to, row);
        }
    }

    private void StepImplicitly(double length, double[] start, double[] result)
    {
        (double least, double most) = RangeOfData(start);
        double error = settings.Tolerance * ExpectedChange(length, start, Math.Max(most, -least));
        start.CopyTo(result, 0);
        if (error == 0)
        {
            boundary.Hold(1, result);
            return;
        }

        if (Order == 2)
        {
            SolveStage(Gamma * length, Gamma, start, result, error);
            for (int row = 0; row < graph.PaddedRows; row += Count)
            {
                (Load(start, row) + (1 - Gamma) / Gamma * (Load(result, row) - Load(start, row))).Store(stage, row);
            }

            SolveStage(Gamma * length, 1, stage, result, error);
        }

        if (Order == 1 || Overshoots(result, least, flux.Smoothing is null ? most : double.PositiveInfinity))
        {
            Profile.Current.FirstOrderSteps += Order - 1;
            SolveStage(length, 1, start, result, error);
        }

        if (least >= 0)
        {
            Repair(result, most);
        }

        Solver.CloseBalance(reaction!, spare!, result);
    }

    private void SolveStage(double step, double share, double[] origin, double[] result, double error)
    {
        reaction ??= graph.NewField();
        spare ??= graph.NewField();
        for (int row = 0; row < graph.PaddedRows; row += Count)
        {
            Lanes inertia = Load(space.Mass, row) / step;
            inertia.Store(reaction, row);
            (inertia * Load(origin, row) + Load(boundary.Inflow, row)).Store(spare, row);
        }

        boundary.Hold(share, result);
        Solver.Solve(reaction, spare, result, error);
        if (share < 1)
        {
            Solver.CloseBalance(reaction, spare, result);
        }
    }

    /// <summary>The norm of an explicit step's change, within the size of the data. 0 if nothing moves.</summary>
    private double ExpectedChange(double length, double[] start, double size)
    {
        EulerStep(length, start, stage);
        boundary.Hold(1, stage);
        Lanes sum = 0;
        for (int row = 0; row < graph.PaddedRows && size > 0; row += Count)
        {
            Lanes change = Min(Abs(Load(stage, row) - Load(start, row)) / size, 1);
            sum += IfPositive(change - 1e-14, change * change, 0) * IfPositive(Load(space.Mass, row), 1, 0);
        }

        return size * Math.Sqrt(Team.Sum(sum.Sum()));
    }

    /// <summary>Whether much of a field lies beyond the range of its data, as after a jump at a boundary.</summary>
    private bool Overshoots(double[] field, double least, double most)
    {
        (Lanes beyond, Lanes all) = ((Lanes)0, (Lanes)0);
        Lanes floor =
            double.IsFinite(most) ? least
            : least >= 0 ? 0
            : double.NegativeInfinity;
        for (int row = 0; row < graph.PaddedRows; row += Count)
        {
            Lanes value = Load(field, row);
            beyond += Load(space.Mass, row) * Max(Max(floor - value, value - most), 0);
            all += Load(space.Mass, row) * Abs(value);
        }

        Span<double> sums = [beyond.Sum(), all.Sum()];
        Team.Sum(sums);
        return sums[0] > MostOvershoot * sums[1];
    }

    /// <summary>Of a field and of its boundary values.</summary>
    private (double Least, double Most) RangeOfData(double[] field)
    {
        (double least, double most) = boundary.Range;
        (Lanes lowest, Lanes highest) = ((Lanes)least, (Lanes)most);
        for (int row = 0; row < graph.PaddedRows; row += Count)
        {
            lowest = IfPositive(Load(space.Mass, row), Min(lowest, Load(field, row)), lowest);
            highest = IfPositive(Load(space.Mass, row), Max(highest, Load(field, row)), highest);
        }

        Span<double> ends = [(-lowest).Largest(), highest.Largest()];
        Team.Max(ends);
        return (-ends[0], ends[1]);
    }
}

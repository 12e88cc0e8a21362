using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Models.PhaseField;

/// <summary>
/// Relaxes an <see cref="ObstacleProblem"/> until its complementarity residual, checked at every vertex, is small.
/// </summary>
/// <param name="tolerance">The residual that may remain, as a fraction of what the step changes.</param>
internal abstract class ObstacleSolver(ObstacleProblem problem, double tolerance)
{
    private const int MostRounds = 1000;

    private readonly int[] band = new int[problem.Graph.PaddedRows / Count];
    private int bandLength;

    protected ObstacleProblem Problem { get; } = problem;

    /// <summary>The first rows of the slices in which, at the last check, x was not at rest in a pure phase.</summary>
    protected ReadOnlySpan<int> Band => band.AsSpan(0, bandLength);

    /// <summary>D⁻¹ r at the last check, in the rows of the <see cref="Band"/>.</summary>
    protected double[] Steps { get; } = problem.Graph.NewField();

    /// <summary>The best over-relaxation (Young).</summary>
    protected double Omega => 2 / (1 + Math.Sqrt(Problem.Gap * (2 - Problem.Gap)));

    /// <summary>Collective. <paramref name="x"/> holds a guess within the bounds.</summary>
    /// <exception cref="SolverException">On every rank.</exception>
    public void Solve(double[] old, double[] x)
    {
        using var timing = Profile.Measure(Phase.Solve);
        for (int round = 0; ; round++)
        {
            (double residual, double change) = Check(old, x);

            // A tumour at rest changes by nothing, and round-off then sets the limit.
            double target = Math.Max(tolerance * change, 1e-15 * Math.Sqrt(Problem.Graph.Halo!.Total / Problem.Gap));
            if (residual <= target)
            {
                return;
            }

            if (round == MostRounds || !double.IsFinite(residual))
            {
                throw new SolverException(
                    $"the phase's complementarity residual stayed at {residual:G3}, above {target:G3}"
                );
            }

            // From the old state there is no change to go by yet.
            Profile.Current.Sweeps += Relax(
                x,
                0.9 * Math.Max(target, tolerance * residual),
                most: 4 + (int)(20 / Math.Sqrt(Problem.Gap))
            );
        }
    }

    /// <summary>
    /// Collective. Sweeps until the residual seems to be below the target, and returns how often. The ghosts are up to
    /// date on entry.
    /// </summary>
    protected abstract int Relax(double[] x, double target, int most);

    /// <summary>
    /// The Euclidean norms of the complementarity residual and of x − old. Finds the <see cref="Band"/> on the way.
    /// </summary>
    private (double Residual, double Change) Check(double[] old, double[] x)
    {
        ObstacleProblem problem = Problem;
        Graph graph = Problem.Graph;
        graph.UpdateStencil(x);
        Lanes residuals = 0;
        Lanes changes = 0;
        bandLength = 0;
        for (int row = 0; row < graph.PaddedRows; row += Count)
        {
            Lanes value = Load(x, row);
            Lanes flux = graph.Flux(row, problem.Weights, x);
            Lanes step = problem.JacobiStep(row, value, flux);
            Lanes residual = ObstacleProblem.Project(value + step) - value;
            Lanes change = IfPositive(Load(problem.InverseDiagonal, row), value - Load(old, row), 0);
            residuals += residual * residual;
            changes += change * change;
            if (AnyPositive(Abs(flux) + Abs(residual) + (1 - Abs(value))))
            {
                band[bandLength++] = row;
                step.Store(Steps, row);
            }
        }

        Span<double> totals = [residuals.Sum(), changes.Sum()];
        Team.Sum(totals);
        return (Math.Sqrt(totals[0]), Math.Sqrt(totals[1]));
    }
}

using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Models.PhaseField;

/// <summary>
/// The paper's solver: successive over-relaxation over all vertices, each projected into its bounds at once.
/// </summary>
internal sealed class ProjectedSor(ObstacleProblem problem, double tolerance) : ObstacleSolver(problem, tolerance)
{
    protected override int Relax(double[] x, double target, int most)
    {
        for (int sweeps = 1; ; sweeps++)
        {
            if (Team.Sum(Sweep(x)) <= target * target || sweeps >= most)
            {
                return sweeps;
            }

            Problem.Graph.UpdateStencil(x);
        }
    }

    /// <summary>Returns the sum of the squared residuals that the rows had when their turn came.</summary>
    private double Sweep(double[] x)
    {
        Graph graph = Problem.Graph;
        double[] weights = Problem.Weights;
        double[] right = Problem.Right;
        double[] reaction = Problem.Reaction;
        double[] inverse = Problem.InverseDiagonal;
        double best = Omega;
        double squares = 0;
        for (int row = 0; row < graph.Rows; row++)
        {
            double value = x[row];
            double flux = 0;
            double toGhosts = 0;
            foreach ((int slot, int column) in graph.Pattern.Row(row))
            {
                flux += weights[slot] * (value - x[column]);
                toGhosts += column < graph.Rows ? 0 : Math.Abs(weights[slot]);
            }

            // Other ranks move the ghosts at the same time, and together the full over-relaxation could diverge.
            double omega = toGhosts == 0 ? best : Math.Min(best, 1.9 / (1 + toGhosts * inverse[row]));
            double step = inverse[row] * (right[row] - flux - reaction[row] * value);
            double residual = Project(value + step) - value;
            x[row] = Project(value + omega * step);
            squares += residual * residual;
        }

        return squares;
    }

    private static double Project(double value) => Math.Max(-1, Math.Min(1, value));
}

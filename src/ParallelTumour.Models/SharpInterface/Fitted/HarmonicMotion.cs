using System.Numerics.Tensors;
using ParallelTumour.Elements;
using ParallelTumour.Meshes;
using ParallelTumour.Solvers;
using ParallelTumour.Surfaces;

namespace ParallelTumour.Models.SharpInterface.Fitted;

/// <summary>
/// Moves the inner vertices by the harmonic extension of the boundary's moves. Every call is collective.
/// </summary>
internal sealed class HarmonicMotion : IDisposable
{
    private readonly P1Space space;
    private readonly MeshBoundary meshBoundary;
    private readonly double tolerance;
    private readonly LinearSolver solver;
    private readonly double[] zero;
    private readonly double[] free;
    private readonly double[][] shifts;
    private readonly Point[] lastMoves;

    public HarmonicMotion(P1Space space, MeshBoundary meshBoundary, SolverSettings settings)
    {
        this.space = space;
        this.meshBoundary = meshBoundary;
        tolerance = settings.Tolerance;
        Weights = space.Graph.NewWeights();
        zero = space.Graph.NewField();
        lastMoves = new Point[meshBoundary.Surface.Points.Length];
        shifts = [.. Enumerable.Range(0, space.Mesh.Dimension).Select(_ => space.Graph.NewField())];
        var laplacian = new BlockOperator(space.Graph);
        laplacian.AddDiffusion(0, 0, Weights);
        foreach ((int vertex, _) in meshBoundary.OwnedLinks)
        {
            laplacian.Scales[0][vertex] = 0;
        }

        free = [.. laplacian.Scales[0]];
        space.Graph.UpdateGhosts(free);
        solver = new LinearSolver("motion_", settings, space, laplacian);
    }

    /// <summary>The caller fills in the edge weights of the mesh as it was before the boundary moved.</summary>
    public double[] Weights { get; }

    /// <param name="moves">Of the boundary's points, which have made them already.</param>
    public void Follow(ReadOnlySpan<Point> moves)
    {
        // The guess is the multiple of the last motion that fits best on the boundary.
        double overlap = 0;
        double last = 0;
        double squares = 0;
        for (int point = 0; point < moves.Length; point++)
        {
            overlap += moves[point].Dot(lastMoves[point]);
            last += lastMoves[point].Dot(lastMoves[point]);
            squares += moves[point].Dot(moves[point]);
        }

        moves.CopyTo(lastMoves);
        for (int axis = 0; axis < shifts.Length; axis++)
        {
            double[] shift = shifts[axis];
            TensorPrimitives.Multiply(shift, last > 0 ? overlap / last : 0, shift);
            foreach ((int vertex, int point) in meshBoundary.Links)
            {
                shift[vertex] = moves[point][axis];
            }

            // Any motion of the inner vertices is a valid one, so it may be rougher than the pressure.
            solver.Solve(
                zero,
                shift,
                100 * tolerance * Math.Sqrt(squares / moves.Length * space.Mesh.Halo.Total) + 1e-300
            );
            space.Graph.UpdateGhosts(shift);
        }

        Point[] points = space.Mesh.Points;
        for (int vertex = 0; vertex < points.Length; vertex++)
        {
            points[vertex] +=
                free[vertex]
                * new Point(shifts[0][vertex], shifts[1][vertex], shifts.Length == 3 ? shifts[2][vertex] : 0);
        }
    }

    public void Dispose() => solver.Dispose();
}

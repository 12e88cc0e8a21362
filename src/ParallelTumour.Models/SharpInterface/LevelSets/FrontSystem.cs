using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;

namespace ParallelTumour.Models.SharpInterface.LevelSets;

/// <summary>
/// Solves (M + K) x = b on the vertices of the cut cells, with the front's lumped masses M, by conjugate gradients with
/// Jacobi's preconditioner. The rows are few and change in every step, so a solver on the whole mesh would waste its
/// time.
/// </summary>
internal sealed class FrontSystem(MeshEdges edges, Front front)
{
    private const int MostIterations = 100_000;

    private readonly List<(int To, double Weight)> entries = [];
    private readonly List<Row> rows = [];
    private readonly double[] direction = edges.Graph.NewField();

    /// <summary>Collective.</summary>
    /// <param name="weights">Those of K, by edge.</param>
    /// <param name="source">b, over each vertex's share of the boundary.</param>
    /// <param name="x">Holds a guess.</param>
    /// <param name="tolerance">The residual that may remain, as a fraction of b.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(double[] weights, double[] source, Span<double> x, double tolerance)
    {
        using var timing = Profile.Measure(Phase.Solve);
        Span<Row> all = Gather(weights);
        edges.Graph.UpdateGhosts(x);
        Multiply(all, x);
        Span<double> squares = [0, 0];
        foreach (ref Row row in all)
        {
            double right = front.Share(row.Vertex) * source[row.Vertex];
            row.Residual = right - row.Product;
            squares[0] += row.Residual * row.Residual / row.Diagonal;
            squares[1] += right * right / row.Diagonal;
        }

        Team.Sum(squares);
        double goal = tolerance * tolerance * Math.Max(squares[1], tolerance * squares[0]);
        (double square, double kept) = (squares[0], 0);
        for (int iteration = 0; !(square <= goal); iteration++)
        {
            if (iteration == MostIterations || !double.IsFinite(square))
            {
                throw new SolverException("the motion of the boundary could not be computed");
            }

            foreach (ref Row row in all)
            {
                direction[row.Vertex] = row.Residual / row.Diagonal + kept * direction[row.Vertex];
            }

            edges.Graph.UpdateGhosts(direction);
            double length = square / Team.Sum(Multiply(all, direction));
            double next = 0;
            foreach (ref Row row in all)
            {
                x[row.Vertex] += length * direction[row.Vertex];
                row.Residual -= length * row.Product;
                next += row.Residual * row.Residual / row.Diagonal;
            }

            next = Team.Sum(next);
            (square, kept) = (next, next / square);
            Profile.Current.Sweeps++;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Span<Row> Gather(double[] weights)
    {
        rows.Clear();
        entries.Clear();
        foreach (int vertex in front.Vertices)
        {
            double diagonal = front.Gain(vertex);
            foreach (ref readonly Link link in edges.Around(vertex))
            {
                if (weights[link.Edge] != 0)
                {
                    entries.Add((link.To, weights[link.Edge]));
                    diagonal += weights[link.Edge];
                }
            }

            rows.Add(new Row(vertex, entries.Count, diagonal));
        }

        return CollectionsMarshal.AsSpan(rows);
    }

    /// <summary>Leaves the product in the rows, and returns this rank's part of its dot product with x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Multiply(Span<Row> all, ReadOnlySpan<double> x)
    {
        ReadOnlySpan<(int To, double Weight)> beside = CollectionsMarshal.AsSpan(entries);
        double dot = 0;
        int entry = 0;
        foreach (ref Row row in all)
        {
            double sum = row.Diagonal * x[row.Vertex];
            for (; entry < row.End; entry++)
            {
                sum -= beside[entry].Weight * x[beside[entry].To];
            }

            row.Product = sum;
            dot += sum * x[row.Vertex];
        }

        return dot;
    }

    /// <param name="End">Of its entries.</param>
    private record struct Row(int Vertex, int End, double Diagonal, double Residual = 0, double Product = 0);
}

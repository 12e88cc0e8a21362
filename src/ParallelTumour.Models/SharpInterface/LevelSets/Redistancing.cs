using System.Runtime.CompilerServices;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Models.SharpInterface.LevelSets;

/// <summary>
/// Makes the depth a signed distance again, and leaves its zero set where it is. No vertex changes sides. Every call is
/// collective.
/// </summary>
internal static class Redistancing
{
    // A distance that falls by less than this fraction is not passed on.
    private const double Settled = 1e-4;

    /// <summary>Divides the depth on the cut cells by its slope, and takes back what that moved the boundary.</summary>
    public static void Rescale(MeshEdges edges, Front front, double[] depth)
    {
        double[] values = new double[front.Crossings.Length];
        double[] means = edges.Graph.NewField();
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = front.Crossings[i].Measure / front.Crossings[i].Gain;
        }

        // A factor that is the same at both ends of an edge leaves its crossing in place, so the slope is smoothed.
        front.Project(values, means);
        Average(means);
        foreach (int vertex in front.Vertices)
        {
            depth[vertex] = Math.Clamp(depth[vertex] / means[vertex], -edges.Size[vertex], edges.Size[vertex]);
        }

        for (int round = 0; round < 2; round++)
        {
            Average(depth);
            foreach (int vertex in front.Vertices)
            {
                double shifted = depth[vertex] - means[vertex];
                depth[vertex] = shifted > 0 == depth[vertex] > 0 ? shifted : depth[vertex] / 2;
            }
        }

        edges.Graph.UpdateGhosts(depth);

        void Average(double[] field)
        {
            edges.Graph.UpdateGhosts(field);
            front.Sample(field, values);
            front.Project(values, means);
        }
    }

    /// <summary>
    /// Solves |∇φ| = 1 outwards from the cut cells, and cuts φ off beyond the band. Each round uses the values of the
    /// round before, so the result does not depend on the ranks.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void FillBand(MeshEdges edges, NarrowBand band, double[] depth)
    {
        Mesh mesh = edges.Mesh;
        double[] distances = edges.Graph.NewField();
        bool[] isFresh = new bool[mesh.VertexCount];
        for (int vertex = 0; vertex < mesh.VertexCount; vertex++)
        {
            isFresh[vertex] = band.Layer(vertex) == 0;
            distances[vertex] = isFresh[vertex] ? Math.Abs(depth[vertex]) : double.MaxValue;
        }

        double[] next = [.. distances];
        do
        {
            foreach (int cell in band.Cells)
            {
                Relax(edges, band, cell, isFresh, distances, next);
            }

            edges.Graph.UpdateGhosts(next);
            for (int vertex = 0; vertex < mesh.VertexCount; vertex++)
            {
                isFresh[vertex] = next[vertex] < (1 - Settled) * distances[vertex];
                distances[vertex] = next[vertex];
            }
        } while (Team.Any(isFresh.Contains(true)));

        double reach = 0;
        foreach (int vertex in band.Vertices)
        {
            reach = Math.Max(reach, distances[vertex]);
        }

        // Once the tumour has vanished there is no band, and only the signs are left.
        reach = Math.Max(Team.Max(reach), double.Epsilon);
        for (int vertex = 0; vertex < mesh.VertexCount; vertex++)
        {
            depth[vertex] = (depth[vertex] > 0 ? 1 : -1) * Math.Min(distances[vertex], reach);
        }
    }

    /// <summary>Offers the farthest corners of a cell a shorter way through it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Relax(
        MeshEdges edges,
        NarrowBand band,
        int cell,
        bool[] isFresh,
        double[] distances,
        double[] next
    )
    {
        ReadOnlySpan<int> corners = edges.Mesh.Cell(cell);
        bool hasNews = false;
        double farthest = 0;
        foreach (int vertex in corners)
        {
            hasNews |= isFresh[vertex];
            farthest = band.Layer(vertex) > 0 && distances[vertex] > farthest ? distances[vertex] : farthest;
        }

        // Where the slope is at most 1, no way is shorter.
        if (!hasNews || farthest == 0 || (farthest < double.MaxValue && edges.Slope(cell, distances) <= 1))
        {
            return;
        }

        Four<(Point, double)> sources = default;
        foreach (int vertex in corners)
        {
            if (distances[vertex] < farthest || band.Layer(vertex) == 0 || vertex >= edges.Mesh.OwnedVertices)
            {
                continue;
            }

            int count = 0;
            foreach (int other in corners)
            {
                if (other != vertex && distances[other] < double.MaxValue)
                {
                    sources[count++] = (edges.Mesh.Points[other] - edges.Mesh.Points[vertex], distances[other]);
                }
            }

            next[vertex] = Math.Min(next[vertex], HopfLax.Through(sources[..count]));
        }
    }
}

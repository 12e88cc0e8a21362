using System.Runtime.CompilerServices;
using ParallelTumour.Meshes;

namespace ParallelTumour.Adaptivity;

/// <summary>
/// Estimates how far a linear field is from the smooth one that it stands for, at the middles of the edges. It compares
/// the change along an edge with the gradients that averaging recovers at its ends (Zienkiewicz and Zhu). The constant
/// is that of a quadratic.
/// </summary>
internal sealed class InterpolationError
{
    private readonly Mesh mesh;
    private readonly double[][] fields;
    private readonly Point[][] gradients;

    /// <summary>Collective. The fields' ghosts must be up to date.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public InterpolationError(Mesh mesh, double[][] fields)
    {
        this.mesh = mesh;
        this.fields = fields;
        gradients = Array.ConvertAll(fields, _ => new Point[mesh.VertexCount]);
        double[] patches = new double[mesh.VertexCount];
        for (int cell = 0; cell < mesh.CellCount; cell++)
        {
            ReadOnlySpan<int> corners = mesh.Cell(cell);
            Simplex simplex = mesh.Geometry(cell);
            Four<Point> basis = simplex.Gradients();
            double measure = simplex.Measure;
            for (int field = 0; field < fields.Length; field++)
            {
                Point integral = default;
                for (int i = 1; i < corners.Length; i++)
                {
                    integral += measure * (fields[field][corners[i]] - fields[field][corners[0]]) * basis[i];
                }

                foreach (int vertex in corners)
                {
                    gradients[field][vertex] += integral;
                }
            }

            foreach (int vertex in corners)
            {
                patches[vertex] += measure;
            }
        }

        Array.ForEach(gradients, sums => Average(sums, patches));
    }

    /// <summary>The largest error on the edges of a cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double In(int cell, int field)
    {
        ReadOnlySpan<int> corners = mesh.Cell(cell);
        double[] values = fields[field];
        Point[] slopes = gradients[field];
        double largest = 0;
        for (int i = 1; i < corners.Length; i++)
        {
            int a = corners[i];
            foreach (int b in corners[..i])
            {
                Point edge = mesh.Position(b) - mesh.Position(a);
                double change = values[b] - values[a];
                double misfit = Math.Abs(slopes[a].Dot(edge) - change) + Math.Abs(slopes[b].Dot(edge) - change);
                largest = double.MaxNative(largest, misfit);
            }
        }

        return largest / 8;
    }

    /// <summary>Only an owned vertex has all of its cells here, so the ghosts get their owners' means.</summary>
    private void Average(Point[] sums, double[] patches)
    {
        int count = mesh.VertexCount;
        double[] byAxis = new double[3 * count];
        for (int vertex = 0; vertex < mesh.OwnedVertices; vertex++)
        {
            (byAxis[vertex], byAxis[count + vertex], byAxis[2 * count + vertex]) = sums[vertex] / patches[vertex];
        }

        mesh.Halo.Update(byAxis, arrays: 3);
        for (int vertex = 0; vertex < count; vertex++)
        {
            sums[vertex] = new Point(byAxis[vertex], byAxis[count + vertex], byAxis[2 * count + vertex]);
        }
    }
}

using System.Numerics.Tensors;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Elements;

/// <summary>One vertex's share of one boundary facet.</summary>
public readonly record struct BoundaryShare(int Vertex, int Patch, double Measure);

/// <summary>
/// Continuous, piecewise linear functions on a mesh, with lumped masses. A field holds a value for each vertex.
/// Under mesh.symmetry, masses, weights and integrals are those of the 3D body.
/// </summary>
public sealed class P1Space
{
    private readonly Stiffness stiffness;

    /// <summary>Collective.</summary>
    internal P1Space(Mesh mesh)
    {
        Mesh = mesh;
        stiffness = new Stiffness(mesh);
        Measure = Integrate(_ => 1);
    }

    public Mesh Mesh { get; }

    public Graph Graph => stiffness.Graph;

    /// <summary>The lumped mass of each owned vertex, and zero beyond them.</summary>
    public double[] Mass => stiffness.Mass;

    /// <summary>The edge weights of (∇u, ∇v).</summary>
    public double[] Stiffness => stiffness.Weights;

    /// <summary>The length, area or volume of the whole domain.</summary>
    public double Measure { get; }

    /// <summary>The bytes of geometry that one assembly reads.</summary>
    internal long AssemblyBytes => stiffness.Bytes;

    /// <summary>Sets the edge weights of (c ∇u, ∇v), where c is a field with ghosts, averaged over each cell.</summary>
    public void AssembleStiffness(ReadOnlySpan<double> coefficient, Span<double> weights) =>
        stiffness.Assemble(coefficient, weights);

    /// <summary>
    /// Collective. Whether diffusion has no negative weight, and so a maximum principle. With a coefficient that
    /// varies, no cell may have an obtuse angle; with a constant one, its neighbours may make up for it, as in a
    /// Delaunay triangulation.
    /// </summary>
    public bool KeepsMaximumPrinciple(bool varyingCoefficient)
    {
        bool broken = stiffness.HasObtuseCell && varyingCoefficient;
        for (int row = 0; row < Graph.Rows && stiffness.HasObtuseCell; row++)
        {
            double least = 0;
            double most = 0;
            foreach ((int slot, _) in Graph.Pattern.Row(row))
            {
                least = Math.Min(least, Stiffness[slot]);
                most = Math.Max(most, Stiffness[slot]);
            }

            broken |= least < -1e-9 * most;
        }

        return !Team.Any(broken);
    }

    /// <summary>The lumped boundary mass of the owned vertices, facet by facet.</summary>
    public IEnumerable<BoundaryShare> BoundaryShares()
    {
        foreach (Facet facet in Mesh.Boundary)
        {
            Simplex simplex = Mesh.Geometry(facet.Cell).Facet(facet.Opposite);
            for (int corner = 0; corner < Mesh.Dimension; corner++)
            {
                int vertex = Mesh.Cell(facet.Cell)[corner < facet.Opposite ? corner : corner + 1];
                if (vertex < Mesh.OwnedVertices)
                {
                    yield return new BoundaryShare(vertex, facet.Patch, Mesh.Symmetry.Share(simplex, corner));
                }
            }
        }
    }

    /// <summary>Collective. The lumped integral of a function of the vertex.</summary>
    public double Integrate(Func<int, double> density)
    {
        double sum = 0;
        for (int vertex = 0; vertex < Graph.Rows; vertex++)
        {
            sum += Mass[vertex] * density(vertex);
        }

        return Team.Sum(sum);
    }

    /// <summary>Collective. The integral of |∇u|².</summary>
    public double GradientSquared(ReadOnlySpan<double> field)
    {
        Lanes sum = 0;
        for (int row = 0; row < Graph.PaddedRows; row += Lanes.Count)
        {
            sum += Lanes.Load(field, row) * Graph.Flux(row, Stiffness, field);
        }

        return Team.Sum(sum.Sum());
    }

    /// <summary>Collective. The Euclidean norm over the vertices.</summary>
    public double Norm(ReadOnlySpan<double> field) =>
        Math.Sqrt(Team.Sum(TensorPrimitives.SumOfSquares(field[..Graph.Rows])));

    /// <summary>Collective.</summary>
    public double Min(ReadOnlySpan<double> field) =>
        Team.Min(Graph.Rows > 0 ? TensorPrimitives.Min(field[..Graph.Rows]) : double.MaxValue);

    /// <summary>Collective.</summary>
    public double Max(ReadOnlySpan<double> field) =>
        Team.Max(Graph.Rows > 0 ? TensorPrimitives.Max(field[..Graph.Rows]) : double.MinValue);
}

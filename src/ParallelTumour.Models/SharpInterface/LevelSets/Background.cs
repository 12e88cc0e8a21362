using ParallelTumour.Adaptivity;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Models.SharpInterface.LevelSets;

/// <summary>
/// The mesh through which the boundary moves, kept fine along it if the case says so. The depth is the first of the
/// fields that it carries. Every call is collective.
/// </summary>
internal sealed class Background
{
    // A cell meets this band exactly if it is cut.
    private static readonly Band Zero = new(Field: 0, Low: 0, High: double.Epsilon, Margin: 2);

    private readonly LevelSetScheme scheme;
    private readonly Adapter? adapter;
    private readonly Domain domain;
    private InterfaceMonitor? monitor;

    /// <param name="isNew">False for a forest that holds a saved state.</param>
    public Background(LevelSetScheme scheme, Forest forest, bool isNew)
    {
        this.scheme = scheme;
        adapter = scheme.Sizes is { } sizes
            ? new(forest, sizes, Zero, () => scheme.CheckRoom(forest.Dimension, Team.Sum(forest.Leaves.Length)))
            : null;
        if (isNew && adapter is not null)
        {
            adapter.RefineTo(scheme.Shape.At);
            adapter.Refine(() => Together.Try(() => MarkShape(forest, adapter)));
            adapter.Coarsen(conserved: []);
            forest.ResetValues(0);
            Domain.Balance(forest);
        }

        domain = new Domain(forest, sortsCells: true);
    }

    public Mesh Mesh => domain.Mesh;

    /// <summary>The fields on a new mesh. Call it once for each.</summary>
    public double[][] TakeFields(int count) => domain.TakeFields(count);

    /// <summary>Notes the sides on which the coarse cells of a new mesh lie.</summary>
    public void Watch(double[] depth) =>
        monitor = scheme.Sizes is { } sizes ? new InterfaceMonitor(Mesh, sizes.Interface, Zero, depth) : null;

    /// <summary>
    /// Makes a new mesh if the boundary has come near coarse cells, and returns whether it did. The cut cells are still
    /// fine by then, so they stay, and the boundary with them.
    /// </summary>
    public bool Follow(double[] depth, Func<double[][]> fields)
    {
        if (adapter is null || monitor!.Check(depth) == InterfaceProximity.Clear)
        {
            return false;
        }

        using var timing = Profile.Measure(Phase.Adapt);
        return domain.Adapt([.. fields(), depth, depth, new double[depth.Length]], _ =>
        {
            adapter.Refine();
            adapter.Coarsen(conserved: []);
            return true;
        });
    }

    /// <summary>Which vertices lie on the edge of the mesh, apart from its mirror planes.</summary>
    public bool[] FindWalls()
    {
        Extent box = Extent.Of(Mesh.Points).OverRanks();
        double slack = 1e-9 * box.Size.Length;
        bool[] isWall = new bool[Mesh.VertexCount];
        foreach (Facet facet in Mesh.Boundary)
        {
            int[] corners =
            [
                .. Mesh.Cell(facet.Cell)[..facet.Opposite],
                .. Mesh.Cell(facet.Cell)[(facet.Opposite + 1)..],
            ];
            if (!Array.Exists(scheme.Mirrors, mirror => Array.TrueForAll(corners, vertex => IsOn(mirror, vertex))))
            {
                Array.ForEach(corners, vertex => isWall[vertex] = true);
            }
        }

        return isWall;

        bool IsOn(Mirror mirror, int vertex) =>
            mirror.Axis < Mesh.Dimension && Math.Abs(Mesh.Points[vertex][mirror.Axis] - mirror.Level(box)) < slack;
    }

    public SavedState Save(double[][] fields) => domain.Save(fields);

    private void MarkShape(Forest forest, Adapter marked)
    {
        forest.ResetValues(Adapter.ScratchColumns);
        for (int vertex = 0; vertex < forest.Vertices.Length; vertex++)
        {
            Span<double> values = forest.Values(vertex);
            values[marked.Least] = values[marked.Most] = scheme.Shape.At(forest.Vertices[vertex].Position) > 0 ? 1 : -1;
        }
    }
}

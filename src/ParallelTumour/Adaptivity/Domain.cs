using System.Runtime.CompilerServices;
using ParallelTumour.Elements;
using ParallelTumour.Forests;
using ParallelTumour.Forests.Partitioning;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Adaptivity;

/// <summary>
/// A mesh that can change: the one way to adapt, rebalance and carry fields. Between changes, fields are arrays on the
/// <see cref="Mesh"/>; during one they ride on the forest's vertices. Every call is collective.
/// </summary>
internal sealed class Domain
{
    private readonly bool sortsCells;
    private GhostLayer layer;
    private Identities? identities;

    /// <param name="sortsCells">
    /// Puts neighbouring cells near each other in memory, for schemes that walk over cells.
    /// </param>
    public Domain(Forest forest, bool sortsCells = false)
    {
        Forest = forest;
        this.sortsCells = sortsCells;
        layer = NewLayer();
    }

    public Forest Forest { get; }

    /// <summary>Another object after each change.</summary>
    public Mesh Mesh => layer.Mesh;

    /// <summary>Spreads the cells again if that is worth the move.</summary>
    /// <param name="tolerated">The fullest rank's cells over the mean.</param>
    public static void Balance(Forest forest, double tolerated = 1.08) =>
        Profile.Current.Rebalances += Partitioner.Balance(forest, tolerated) ? 1 : 0;

    /// <summary>
    /// Refines until no leaf is too large, and returns whether anything changed. A round goes only a few levels deeper,
    /// and the load is spread in between. So no rank is left to hold a fine mesh that springs from a few of its cells.
    /// </summary>
    public static bool RefineInRounds(Forest forest, LeafTest isTooLarge, Action beforeRound)
    {
        for (bool changed = false; ; changed = true)
        {
            beforeRound();
            if (!Refinement.Run(forest, isTooLarge, levels: forest.Dimension))
            {
                return changed;
            }

            Balance(forest, tolerated: 1.5);
        }
    }

    /// <summary>Changes the cells, and carries the fields along. Get them back with <see cref="TakeFields"/>.</summary>
    /// <param name="fields">With their ghosts up to date. They become the columns of the forest's values.</param>
    /// <param name="change">
    /// Refines and coarsens the forest. False means that it did nothing, and the mesh stays.
    /// </param>
    /// <returns>Whether the mesh is new.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Adapt(IReadOnlyList<double[]> fields, Func<Forest, bool> change)
    {
        double[][] columns = [.. fields];
        CollectGarbage();
        Forest.Reserve();
        Forest.ResetValues(columns.Length);
        for (int inForest = 0; inForest < layer.VertexOf.Length; inForest++)
        {
            // A scheme may have moved the vertices.
            int vertex = layer.VertexOf[inForest];
            Forest.Vertices[inForest].Position = Mesh.Points[vertex];
            Span<double> values = Forest.Values(inForest);
            for (int column = 0; column < columns.Length; column++)
            {
                values[column] = columns[column][vertex];
            }
        }

        if (!change(Forest))
        {
            return false;
        }

        CollectGarbage();
        Balance(Forest);
        layer = NewLayer();
        Profile.Current.Adaptations++;
        return true;
    }

    /// <summary>
    /// Moves the forest's first columns into fields on the mesh, with ghosts. Those that it lacks are zero.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[][] TakeFields(int count)
    {
        double[][] fields = [.. Enumerable.Range(0, count).Select(_ => new double[Graph.LengthFor(Mesh.VertexCount)])];
        int columns = Math.Min(count, Forest.Width);
        for (int inForest = 0; inForest < layer.VertexOf.Length; inForest++)
        {
            ReadOnlySpan<double> values = Forest.Values(inForest);
            for (int column = 0; column < columns; column++)
            {
                fields[column][layer.VertexOf[inForest]] = values[column];
            }
        }

        Forest.ResetValues(0);
        Array.ForEach(fields[..columns], field => Mesh.Halo.Update(field));
        return fields;
    }

    /// <summary>The cells and these fields, as <see cref="ForestTables.Load"/> reads them.</summary>
    public SavedState Save(IReadOnlyList<double[]> fields)
    {
        var state = new SavedState();
        ForestTables.Save(state, Mesh, identities ?? Identities.Of(Forest, layer), fields);
        return state;
    }

    /// <summary>
    /// Gives up the forest, which is a fifth of a run's memory. Only <see cref="Mesh"/> and <see cref="Save"/> work
    /// after that. Not collective.
    /// </summary>
    public void Freeze()
    {
        if (identities is null && Forest.LeafList.TrueForAll(leaf => leaf.Level == 0))
        {
            identities = Identities.Of(Forest, layer).CopyFor(Mesh);
            Forest.Clear();
        }
    }

    /// <summary>
    /// Each stage of adapting leaves garbage about as large as the mesh. Collecting it takes milliseconds, and the next
    /// stage then needs no new pages.
    /// </summary>
    private void CollectGarbage()
    {
        if (Forest.Leaves.Length > 200_000)
        {
            GC.Collect();
        }
    }

    private GhostLayer NewLayer() => new(sortsCells ? CellOrder.AlongCurve(Forest) : Forest);
}

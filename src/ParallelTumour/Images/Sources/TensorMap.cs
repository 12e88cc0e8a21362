using ParallelTumour.Cases;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images.Sources;

/// <summary>
/// An entry of [maps] that names an image of tensors. Each component is trilinear between voxel centres, which keeps
/// the tensors positive semi-definite. A value depends on the position alone, so not on the partition.
/// </summary>
internal sealed class TensorMap
{
    /// <summary>The most that a rank keeps of an image that it did not read.</summary>
    public const long MostKeptBytes = 96 << 20;

    private const string Key = "convention";

    private readonly ImageSource source;
    private readonly Bricks[] values = new Bricks[SymmetricTensor.Components];
    private MapPlacement? placement;

    /// <summary>Collective. Rank 0 reads the image.</summary>
    public TensorMap(CaseTable root, CaseTable table)
    {
        source = MapPlacement.SourceOf(root, table);
        if (source.HasLabel)
        {
            throw table.Error("label", $"a map of tensors has no labels. Remove this key, or {table.NameOf(Key)}.");
        }

        string? convention = ConventionIn(table);
        TensorVoxels? voxels = Together.OnRoot(() =>
            source.Read(image => new TensorVoxels(image, TensorLayout.Of(image, convention, table.NameOf(Key))))
        );
        for (int component = 0; component < values.Length; component++)
        {
            Bricks? read = Together.OnRoot(() => source.Read(voxels!.Component(component), Bricks.Read));
            values[component] = Bricks.Share(read, MostKeptBytes / values.Length);
        }
    }

    /// <summary>Collective. Whether an entry of [maps] that names an image is one of tensors.</summary>
    public static bool IsIn(CaseTable root, CaseTable table)
    {
        var source = new ImageSource(root, table);
        bool given = table.Has(Key);
        bool found = false;
        Together.OnRoot(() => found = !given && !source.HasLabel && source.Read(image => image.HoldsTensors));
        return Team.Any(given || found);
    }

    /// <summary>The convention that an entry of [maps] gives, or null. Not collective.</summary>
    public static string? ConventionIn(CaseTable table) =>
        table.Has(Key) ? table.Choice(Key, TensorLayout.Conventions) : null;

    /// <summary>
    /// Collective. The tensors at this rank's points, of which there may be none, and 0 beyond the image. The first
    /// call refuses a mesh that misses the image.
    /// </summary>
    /// <param name="dimension">
    /// That of the mesh. In 2D a tensor is its part within the plane, so xz, yz and zz are 0.
    /// </param>
    /// <param name="components">
    /// Gets xx, xy, xz, yy, yz and zz in the case's axes, each with a place for every point.
    /// </param>
    public void Sample(ReadOnlySpan<Point> points, int dimension, double[][] components)
    {
        // A tensor that is not 0 has a positive xx, so that component shows where they are.
        placement ??= MapPlacement.Of(
            source,
            values[0].Lattice,
            values[0].Indices.Widened(new Point(1, 1, 1)),
            Extent.Of(points).OverRanks(),
            dimension
        );
        for (int component = 0; component < values.Length; component++)
        {
            values[component].Sample(points, placement.ToIndex, components[component]);
        }

        if (placement.Plane is { } plane)
        {
            Project(plane, points.Length, components);
        }
    }

    private static void Project(Plane plane, int count, double[][] components)
    {
        Span<double> parts = stackalloc double[SymmetricTensor.Components];
        for (int point = 0; point < count; point++)
        {
            for (int component = 0; component < parts.Length; component++)
            {
                parts[component] = components[component][point];
            }

            SymmetricTensor inPlane = SymmetricTensor.Of(parts).Along(plane.X, plane.Y, default);
            for (int component = 0; component < parts.Length; component++)
            {
                components[component][point] = inPlane[component];
            }
        }
    }
}

using ParallelTumour.Images;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cases;

/// <summary>initial.tumour = { image = ... }: a segmentation, as a signed distance in the model's lengths.</summary>
internal sealed class TumourImage
{
    private const string Largest = "largest";

    private readonly CaseTable section;
    private readonly double lengthUnit;
    private readonly Samples distance;

    private TumourImage(CaseTable section, int? dimension)
    {
        this.section = section;
        string path = section.FilePath("image");
        var label = Bound.Whole(int.MinValue, int.MaxValue);
        double[] labels = section.Peek("label") switch
        {
            null => [],
            object[] => section.Numbers("label", label, 1, 1000),
            _ => [section.Number("label", label)],
        };
        lengthUnit = section.Number("length_unit", Bound.Between(1e-6, 1e6), fallback: 1);
        object? slice = !section.Has("slice")
            ? null
            : section.Value("slice", $"a z in millimetres, or \"{Largest}\"", value =>
                value is string text ? Spelling.Same(text, Largest) : value is double z && double.IsFinite(z)
            );
        if (dimension == 1 || (dimension == 3 && slice is not null))
        {
            throw section.Error(
                dimension == 1 ? "image" : "slice",
                $"the mesh is {dimension}D; expected {(dimension == 1 ? "a 2D or 3D" : "a 2D")} one."
            );
        }

        Samples? whole = null;
        Extent bounds = default;
        Together.OnRoot(() =>
        {
            Mask mask = Located(() => NiftiReader.Read(path, labels));
            mask =
                dimension == 2 || slice is not null || (dimension is null && mask.IsFlat)
                    ? Slice(mask, slice as double?)
                    : mask;
            whole = Located(() => SignedDistance.Of(mask));
            bounds = mask.Bounds;
        });

        (AffineMap toWorld, bounds) = Team.Broadcast<(AffineMap, Extent)>([(whole?.ToWorld ?? default, bounds)])[0];
        distance = new Samples(Team.Broadcast<int>(whole?.Size), toWorld, Team.Broadcast<float>(whole?.Values));
        Bounds = new Extent(bounds.Lower / lengthUnit, bounds.Upper / lengthUnit);
    }

    public int Dimension => distance.Dimension;

    /// <summary>The box around the tumour's voxels.</summary>
    public Extent Bounds { get; }

    /// <summary>Whether a model has taken it as its shape. The mesh reads it for any model.</summary>
    public bool IsTaken { get; set; }

    public static bool IsIn(CaseTable root) => root.Glance("initial", "tumour") is Entries;

    /// <summary>Collective. Rank 0 reads the image, once for the mesh and the shape both.</summary>
    /// <param name="dimension">That of the mesh, if it is known. Otherwise a slice makes the case 2D.</param>
    public static TumourImage Of(CaseTable root, int? dimension) =>
        root.File.Image ??= new TumourImage(root.Table("initial").Table("tumour"), dimension);

    public double At(Point point) => distance.At(lengthUnit * point) / lengthUnit;

    /// <summary>Refuses a mesh that misses the tumour, and warns of one that cuts it.</summary>
    public void CheckWithin(Extent mesh, int dimension)
    {
        if (dimension != Dimension)
        {
            throw section.Error(
                "image",
                $"the mesh is {dimension}D and the tumour {Dimension}D. For a 2D case, add slice = \"{Largest}\"."
            );
        }

        IEnumerable<int> axes = Enumerable.Range(0, dimension);
        string found =
            $"It spans {Bounds.ToString(dimension)}, with length_unit = {lengthUnit}, and the mesh "
            + $"{mesh.ToString(dimension)}.";
        if (axes.Any(axis => Bounds.Lower[axis] >= mesh.Upper[axis] || Bounds.Upper[axis] <= mesh.Lower[axis]))
        {
            throw section.Error(
                "image",
                $"the tumour lies outside the mesh. {found} Move the mesh, or leave out [mesh] to have a box fitted."
            );
        }

        if (axes.Any(axis => Bounds.Lower[axis] < mesh.Lower[axis] || Bounds.Upper[axis] > mesh.Upper[axis]))
        {
            Notices.Warn("image cut", $"the tumour lies partly outside the mesh. {found}");
        }
    }

    private Mask Slice(Mask mask, double? given)
    {
        double z = given ?? mask.LargestSlice();
        Mask slice = mask.Slice(z);
        if (slice.Count == 0)
        {
            throw section.Error(
                "slice",
                $"the plane z = {z:G6} misses the tumour, which spans {mask.Bounds.ToString(3)} mm."
            );
        }

        if (given is null && !mask.IsFlat)
        {
            Notices.Note("image slice", $"the case is 2D, so it takes the tumour's largest slice, at z = {z:G6} mm.");
        }

        return slice;
    }

    /// <summary>Puts the case's file, line and key before an error about the image.</summary>
    private T Located<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InputException fault)
        {
            throw section.Error("image", fault.Message);
        }
    }
}

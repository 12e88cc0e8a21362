using ParallelTumour.Cases;
using ParallelTumour.Images;
using ParallelTumour.Images.Sources;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Fitting.Scans;

/// <summary>
/// A scan's density: the measured values of a field. Every rank holds the box of the voxels that are not 0, since any
/// team may need all of them.
/// </summary>
internal sealed class DensityMap
{
    public const string Key = "density";

    private const int MostVoxels = 1 << 24;

    private readonly Extent box;
    private readonly float[] values;
    private readonly AffineMap toIndex;

    /// <summary>Collective.</summary>
    /// <param name="level">That of its outline.</param>
    public DensityMap(ImageSource source, int dimension, double level)
    {
        source.CheckDimension(dimension);
        Voxels? read = Together.OnRoot(() =>
            source.Read(image => Read(image, Section(source, image, dimension), level))
        );
        Mask = source.Share(read?.Mask);
        box = Team.Broadcast<Extent>([read?.Box ?? default])[0];
        values = Team.Broadcast<float>(read?.Values);
        toIndex = Mask.ToWorld.Inverse();
        double sum = 0;
        Mask.ForEachVoxel((i, j, k) => sum += this[i, j, k]);
        Mean = sum / Mask.Count;
    }

    /// <summary>Where it is above its level. Its lattice is that of the map.</summary>
    public Mask Mask { get; }

    /// <summary>Within the mask.</summary>
    public double Mean { get; }

    /// <summary>The box around its values, in the model's lengths.</summary>
    public Extent Bounds => Mask.ToWorld.Around(box);

    public double this[int i, int j, int k]
    {
        get
        {
            Point at = new Point(i, j, k) - box.Lower;
            Point last = box.Size;
            return at.X < 0 || at.Y < 0 || at.Z < 0 || at.X > last.X || at.Y > last.Y || at.Z > last.Z
                ? 0
                : values[(int)((at.Z * (last.Y + 1) + at.Y) * (last.X + 1) + at.X)];
        }
    }

    /// <summary>A scan's keys, in the form that names an image.</summary>
    public static ImageSource SourceOf(CaseTable root, CaseTable scan)
    {
        string origin = scan.Locate(Key)[..^(scan.NameOf(Key).Length + 2)];
        var entries = new Entries { ["image"] = new Entry("image", origin, scan.FilePath(Key)) };
        foreach (string key in Enumerable.Where(["spacing", "length_unit", "slice"], scan.Has))
        {
            entries[key] = new Entry(key, origin, scan.Value(key, "", _ => true)!);
        }

        return new ImageSource(root, new CaseTable(scan.File, scan.NameOf(Key), origin, entries));
    }

    /// <summary>
    /// Trilinear between the centres of the voxels, and constant from the outermost to the image's faces.
    /// </summary>
    public double At(Point point)
    {
        Point exact = toIndex.At(Mask.Dimension == 2 ? point with { Z = 0 } : point);
        Point index = Point.Max(default, Point.Min(exact, Mask.Lattice.LastIndex));
        if (Enumerable.Range(0, 3).Any(axis => Math.Abs(exact[axis] - index[axis]) > 0.5 + 1e-6))
        {
            return 0;
        }

        (int i, int j, int k) = ((int)index.X, (int)index.Y, (int)index.Z);
        double Row(int b, int c) => double.Lerp(this[i, b, c], this[i + 1, b, c], index.X - i);
        double Layer(int c) => double.Lerp(Row(j, c), Row(j + 1, c), index.Y - j);
        return double.Lerp(Layer(k), Layer(k + 1), index.Z - k);
    }

    private static PlaneCut? Section(ImageSource source, Image image, int dimension) =>
        dimension == 3 ? null
        : image.Lattice.IsFlat ? PlaneCut.OfLayer(image.Lattice)
        : new PlaneCut(
            image.Lattice,
            source.Plane ?? throw new InputException("the case is 2D and the map 3D. Give slice, a z in millimetres.")
        );

    private static Voxels Read(Image image, PlaneCut? section, double level)
    {
        Bricks bricks = Bricks.Read(image);
        Lattice lattice = section?.Lattice ?? image.Lattice;
        Extent box = section is null ? bricks.Indices : new Extent(default, lattice.LastIndex);
        Point size = bricks.Indices == Extent.Empty ? default : box.Size + new Point(1, 1, 1);
        if (size.X * size.Y * size.Z > MostVoxels)
        {
            throw new InputException($"its values span more than {MostVoxels:N0} voxels. Crop or resample it.");
        }

        var mask = new Mask(lattice, section?.Plane);
        AffineMap toImage = image.Lattice.ToWorld.Inverse();
        List<float> values = [];
        double[] value = [0];
        Scan.ForEachVoxel(size == default ? new Extent(default, new Point(-1, -1, -1)) : box, (i, j, k) =>
        {
            Point centre = lattice.ToWorld.At(i, j, k);
            bricks.Sample([section?.Plane.ToWorld(centre) ?? centre], toImage, value);
            values.Add((float)value[0]);
            if (value[0] > level)
            {
                mask.Add(i, 1, j, k);
            }
        });
        return mask.Count > 0
            ? new Voxels(mask, box, [.. values])
            : throw new InputException(
                $"no value of the map is above {level:G4}; the highest is {values.DefaultIfEmpty().Max():G4}. The map "
                    + "needs the field's own units. The key above sets the level of its outline."
            );
    }

    private sealed record Voxels(Mask Mask, Extent Box, float[] Values);
}

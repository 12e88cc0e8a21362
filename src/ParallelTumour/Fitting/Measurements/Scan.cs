using ParallelTumour.Cases;
using ParallelTumour.Images;
using ParallelTumour.Images.Sources;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>How the best values meet a scan.</summary>
/// <param name="Offsets">For each patch, how far the simulated outline lies outside the scan's.</param>
internal sealed record ScanMatch(Scan Scan, double Dice, double[] Offsets, CrossSection[] Sections);

/// <summary>A simulated tumour, measured on a scan's voxels.</summary>
/// <param name="Volumes">In each patch.</param>
internal sealed record Overlap(double[] Volumes, double Dice);

/// <summary>One of [[fit.scans]]: an outline at a time.</summary>
internal sealed class Scan
{
    private const double MostVoxels = 3e8;
    private const double VoxelsAtOnce = 4e6;

    /// <summary>Collective.</summary>
    public Scan(CaseTable root, CaseTable table, int dimension, double threshold)
    {
        Time = table.Number("time", Bound.NonNegative);
        var source = new ImageSource(root, table);
        Above = table.Number("above", Bound.Positive, threshold);
        Trains = table.Flag("train", true);
        if (root.File.Missing is { } missing)
        {
            throw missing;
        }

        Name = Path.GetFileName(table.FilePath("image"));
        Mask = source.ReadMask(dimension);
        Patches = new Patches(Mask);
        Error = source.Error;
    }

    public string Name { get; }

    public double Time { get; }

    /// <summary>The tumour fraction at the outline.</summary>
    public double Above { get; }

    public bool Trains { get; }

    public Mask Mask { get; }

    public Patches Patches { get; }

    /// <summary>Makes an error at the key of its image.</summary>
    public Func<string, InputException> Error { get; }

    /// <summary>The edge of a cube as large as a voxel.</summary>
    public double VoxelSize => Math.Pow(Patches.VoxelVolume, 1.0 / Mask.Dimension);

    /// <summary>
    /// Collective. Tumour beyond the image's edge counts too, since many formats are cropped to their label.
    /// </summary>
    public Overlap Measure(TumourField tumour)
    {
        double[] volumes = new double[Patches.Count];
        long inside = 0;
        long shared = 0;
        foreach ((Extent slab, Extent padded) in tumour.Bounds() is { } bounds ? Slabs(bounds) : [])
        {
            VoxelBox box = tumour.Sample(Mask.Lattice, padded);
            ForEachVoxel(slab, (i, j, k) =>
            {
                if (box.Filling(i, j, k) is > 0 and var filling)
                {
                    volumes[Patches.Nearest(Mask.ToWorld.At(i, j, k))] += filling * Patches.VoxelVolume;
                    inside += box[i, j, k] > 0 ? 1 : 0;
                    shared += box[i, j, k] > 0 && Mask.Contains(i, j, k) ? 1 : 0;
                }
            });
        }

        return new Overlap(volumes, 2.0 * shared / (inside + Mask.Count));
    }

    /// <summary>Collective. The share of the mask that lies outside the mesh.</summary>
    public double ShareOutside(TumourField tumour)
    {
        long covered = 0;
        foreach ((Extent slab, _) in Slabs(Mask.Bounds))
        {
            VoxelBox box = tumour.Sample(Mask.Lattice, slab);
            ForEachVoxel(slab, (i, j, k) => covered += Mask.Contains(i, j, k) && double.IsFinite(box[i, j, k]) ? 1 : 0);
        }

        return 1 - (double)covered / Mask.Count;
    }

    /// <summary>Collective. The planes through the middle of the mask that show both outlines.</summary>
    public CrossSection[] Sections(TumourField tumour)
    {
        Extent both = tumour.Bounds() is { } bounds ? Mask.Bounds.With(bounds.Lower).With(bounds.Upper) : Mask.Bounds;
        double width = 1.3 * Math.Max(both.Size.X, Math.Max(both.Size.Y, both.Size.Z));
        CrossSection Across(int normal)
        {
            double Middle(int axis) => (axis == normal ? Mask.Bounds : both).Centre[axis];
            return CrossSection.Of(tumour, normal, new Point(Middle(0), Middle(1), Middle(2)), width);
        }

        return Mask.Dimension == 2 ? [Across(2)] : [Across(2), Across(1), Across(0)];
    }

    private static void ForEachVoxel(Extent box, Action<int, int, int> visit)
    {
        for (int k = (int)box.Lower.Z; k <= box.Upper.Z; k++)
        {
            for (int j = (int)box.Lower.Y; j <= box.Upper.Y; j++)
            {
                for (int i = (int)box.Lower.X; i <= box.Upper.X; i++)
                {
                    visit(i, j, k);
                }
            }
        }
    }

    /// <summary>
    /// The voxels around a box, in parts of bounded memory; and each part with its neighbours along j.
    /// </summary>
    private IEnumerable<(Extent Slab, Extent Padded)> Slabs(Extent bounds)
    {
        Extent indices = Mask.ToWorld.Inverse().Around(bounds);

        // A single layer stays one.
        Point Corner(Point index, int side)
        {
            double Along(int axis) => Mask.Lattice.Size[axis] == 1 ? 0 : Math.Round(index[axis]) + 2 * side;
            return new Point(Along(0), Along(1), Along(2));
        }

        var window = new Extent(Corner(indices.Lower, -1), Corner(indices.Upper, 1));
        double perRow = (window.Size.X + 1) * (window.Size.Z + 1);
        if (perRow * (window.Size.Y + 1) > MostVoxels || window.Centre.Length > 1e9)
        {
            throw Error(
                $"the simulated tumour spans more than {MostVoxels:N0} of its voxels. Check the units of length."
            );
        }

        int rows = (int)Math.Max(1, VoxelsAtOnce / perRow);
        for (double j = window.Lower.Y; j <= window.Upper.Y; j += rows)
        {
            Extent Rows(double from, double to) =>
                new(
                    window.Lower with
                    {
                        Y = Math.Max(from, window.Lower.Y),
                    },
                    window.Upper with
                    {
                        Y = Math.Min(to, window.Upper.Y),
                    }
                );
            yield return (Rows(j, j + rows - 1), Rows(j - 1, j + rows));
        }
    }
}

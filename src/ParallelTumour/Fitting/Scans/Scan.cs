using ParallelTumour.Cases;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Images;
using ParallelTumour.Images.Sources;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;

namespace ParallelTumour.Fitting.Scans;

/// <summary>A simulated tumour, measured on a scan's voxels.</summary>
/// <param name="Volumes">In each patch.</param>
internal sealed record Overlap(double[] Volumes, double Dice);

/// <summary>One of [[fit.scans]]: an outline, or a map of a field's values, at a time.</summary>
internal sealed class Scan
{
    public const string OutlineQuantity = "outline";

    /// <summary>No outline is taken to be placed better than this share of a voxel.</summary>
    public const double Exactness = 0.1;

    /// <summary>A density is compared in the core, in the rim and outside the outline of each patch.</summary>
    private const int Zones = 3;

    private const double MostVoxels = 3e8;
    private const double VoxelsAtOnce = 4e6;

    private readonly CaseTable table;
    private readonly ImageSource source;
    private readonly double threshold;

    /// <summary>Collective.</summary>
    public Scan(CaseTable root, CaseTable table, FirstState first)
    {
        this.table = table;
        Time = table.Number("time", Bound.NonNegative);
        bool isDensity = table.Has(DensityMap.Key);
        if (isDensity && Array.Find(["image", "label"], table.Has) is { } extra)
        {
            throw table.Error(extra, "a scan has either a density, or an image and its label. Remove one of the two.");
        }

        source = isDensity ? DensityMap.SourceOf(root, table) : new ImageSource(root, table);
        Shown = new ShownField(table, first);
        threshold = first.Fraction?.Threshold ?? 0.5;

        // The case as recorded must leave the level to a threshold that is varied.
        Above =
            table.Has("above") || !root.Table("parameters").Has("threshold") || !IsVaried(root)
                ? table.Number("above", Bound.Positive, threshold)
                : threshold;
        Trains = table.Flag("train", true);
        if (root.File.Missing is { } missing)
        {
            throw missing;
        }

        Name = Path.GetFileName(source.Path);
        Density = isDensity ? new DensityMap(source, first.Dimension, Above) : null;
        Mask = Density?.Mask ?? source.ReadMask(first.Dimension);
        Patches = new Patches(Mask);
    }

    public string Name { get; }

    /// <summary>With the case's own constants.</summary>
    public double Time { get; }

    /// <summary>The tumour fraction at the outline, with the case's own constants.</summary>
    public double Above { get; }

    public ShownField Shown { get; }

    public TumourFraction Fraction => Shown.Fraction;

    /// <summary>The same for all scans that outline the same thing, whatever the values that are varied.</summary>
    public (string? Field, string Level) Outline => (Fraction.Field, $"{table.RawValue("above") ?? Above}");

    public bool Trains { get; }

    /// <summary>Null for an outline.</summary>
    public DensityMap? Density { get; }

    public Mask Mask { get; }

    /// <summary>The signed distance to its outline, positive inside.</summary>
    public Samples Depth => field ??= source.Located(() => SignedDistance.Of(Mask));

    public Patches Patches { get; }

    /// <summary>What its residuals measure. Scans that measure the same share their noise.</summary>
    public string Quantity => Density is null ? OutlineQuantity : $"density of {Fraction.Field}";

    public int ResidualCount => Patches.Count * (Density is null ? 1 : Zones);

    /// <summary>The least noise of a residual that is believed.</summary>
    public double Resolution => Density is null ? Exactness * VoxelSize : Density.Mean / 100;

    /// <summary>The edge of a cube as large as a voxel.</summary>
    public double VoxelSize => Math.Pow(Patches.VoxelVolume, 1.0 / Mask.Dimension);

    /// <summary>Its time with the constants of another reading of the case. Not collective.</summary>
    public double TimeIn(CaseFile file) => Forecast.Tidy(NumberIn(file, "time", Bound.NonNegative));

    /// <summary>The same for its level. That of a density stays, since its outline was drawn with it.</summary>
    public double LevelIn(CaseFile file) =>
        Density is not null ? Above
        : table.Has("above") ? NumberIn(file, "above", Bound.Positive)
        : file.Root.Table("parameters").Number("threshold", Bound.Positive, threshold);

    /// <summary>Between the errors of two of its residuals.</summary>
    public double Correlation(int first, int second) =>
        Patches.Correlation(first % Patches.Count, second % Patches.Count)
        * Math.Pow(0.5, Math.Abs(first / Patches.Count - second / Patches.Count));

    /// <summary>Collective. Simulated less measured.</summary>
    public double[] Residuals(TumourField tumour) =>
        Density is null ? Offsets(Measure(tumour)) : Excess(tumour, Density);

    /// <summary>For each patch, how far the simulated outline lies outside its own.</summary>
    public double[] Offsets(Overlap overlap) =>
        [.. overlap.Volumes.Select((volume, patch) => Patches.Offset(patch, volume))];

    /// <summary>Counted on its own voxels. The other scan may have different ones.</summary>
    public double DiceWith(Scan other)
    {
        long shared = 0;
        Mask.ForEachVoxel((i, j, k) => shared += other.Mask.Contains(Mask.ToWorld.At(i, j, k)) ? 1 : 0);
        return Math.Min(
            1,
            2 * shared / (Mask.Count + other.Mask.Count * (other.Patches.VoxelVolume / Patches.VoxelVolume))
        );
    }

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

    public static void ForEachVoxel(Extent box, Action<int, int, int> visit)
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

    private static bool IsVaried(CaseTable root) =>
        root.RawValueIn("parameters", "threshold") is string
        || root.File.Values.Any(pair =>
            pair.Key.StartsWith("fit.vary.", StringComparison.Ordinal) && pair.Key.Contains("threshold")
        );

    private double NumberIn(CaseFile file, string key, Bound bound) =>
        file.Vocabulary.NumberOf(table.RawValue(key), table.Locate(key)) is var value && bound.Allows(value)
            ? value
            : throw table.Error(key, $"it gives {value}; expected {bound.Description}.");

    /// <summary>
    /// The mean excess of the field in each zone of each patch. The zone outside has no end, so every zone's sum is
    /// divided by the same volume: half of the patch's. Voxels outside the image or the mesh do not count.
    /// </summary>
    private double[] Excess(TumourField tumour, DensityMap density)
    {
        double[] sums = new double[ResidualCount];
        Extent both = tumour.Bounds(share: 0.01) is { } tail
            ? density.Bounds.With(tail.Lower).With(tail.Upper)
            : density.Bounds;
        var image = new Extent(default, Mask.Lattice.LastIndex);
        foreach ((Extent slab, _) in Slabs(both))
        {
            VoxelBox box = tumour.Sample(Mask.Lattice, slab);
            ForEachVoxel(
                new Extent(Point.Max(slab.Lower, image.Lower), Point.Min(slab.Upper, image.Upper)),
                (i, j, k) =>
                {
                    double excess = tumour.FractionAt(box[i, j, k]) - density[i, j, k];
                    if (double.IsFinite(excess) && Math.Abs(excess) > 1e-9 * density.Mean)
                    {
                        int zone =
                            !Mask.Contains(i, j, k) ? 2
                            : density[i, j, k] > density.Mean ? 0
                            : 1;
                        sums[zone * Patches.Count + Patches.Nearest(Mask.ToWorld.At(i, j, k))] += excess;
                    }
                }
            );
        }

        // As for an outline, the inverse sine keeps a start that is far too large from being hopeless.
        double Voxels(int residual) => Mask.Count / 2.0 * Patches.Areas[residual % Patches.Count] / Patches.Areas.Sum();
        return [.. sums.Select((sum, residual) => density.Mean * Math.Asinh(sum / Voxels(residual) / density.Mean))];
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
            throw source.Error(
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

using System.Xml;
using ParallelTumour.Cli.Postprocessing;
using ParallelTumour.Images;
using ParallelTumour.Images.Formats;
using ParallelTumour.Interop;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Exports;

/// <summary>What is exported: one quantity of one snapshot.</summary>
/// <param name="Curve">An unfitted tumour's edge, which the mesh does not resolve; otherwise null.</param>
internal sealed record Source(StoredCase Case, StoredMesh Grid, Quantity Quantity, StoredMesh? Curve);

/// <summary>One file from a result folder. Its ending gives the format. Not collective; it needs no MPI.</summary>
internal sealed record Export(string Folder, string Output)
{
    private static readonly string[] Endings = [".nii.gz", ".nii", ".nrrd", ".stl"];

    public string Field { get; init; } = Quantity.Tumour;

    public double? Time { get; init; }

    public string? Like { get; init; }

    public double? Above { get; init; }

    /// <summary>These three make it a <see cref="TargetVolume"/>.</summary>
    public double? Volume { get; init; }

    public double? Margin { get; init; }

    public string? Include { get; init; }

    public double[]? Spacing { get; init; }

    /// <summary>The voxels that are held at a time.</summary>
    public int MostVoxels { get; init; } = 1 << 24;

    /// <summary>Returns a line that says what was written.</summary>
    public string Write()
    {
        string ending = Array.Find(Endings, ending => Output.EndsWith(ending, StringComparison.OrdinalIgnoreCase))
            ?? throw new InputException(
                $"--output: expected a name that ends in {string.Join(", ", Endings)}; found {Output}."
            );
        if (Above is { } level && !double.IsFinite(level))
        {
            throw new InputException($"--above: expected a number, found {level}.");
        }

        if (TargetFault(ending) is { } fault)
        {
            throw new InputException(fault);
        }

        Source source = Open();
        string written = "";
        OutputFile.Write(
            Output,
            inputs: [Like ?? "", Include ?? "", .. source.Case.Images.Select(image => image.Path)],
            file => written = ending == ".stl" ? WriteSurface(source, file) : WriteImage(source, file, ending)
        );
        return $"Wrote {Output}: {source.Quantity.Name} at t = {source.Grid.Time:G6}, {written}.";
    }

    /// <summary>Six digits are enough, as times are printed.</summary>
    private static StoredMesh At(StoredMesh[] grids, double time)
    {
        StoredMesh[] nearest = [.. grids.OrderBy(grid => Math.Abs(grid.Time - time)).Take(5)];
        string times = string.Join(", ", nearest.OrderBy(grid => grid.Time).Select(grid => $"{grid.Time:G6}"));
        return Math.Abs(nearest[0].Time - time) <= 1e-5 * nearest[0].Time
            ? nearest[0]
            : throw new InputException(
                $"--time: there is no snapshot at t = {time}. The nearest are at {times}; output.every sets them."
            );
    }

    private string? TargetFault(string ending) =>
        (Volume, Margin) switch
        {
            (null, null) => Include is null
                ? null
                : "--include needs --volume or --margin, which say how large the mask is.",
            (not null, not null) => "--volume and --margin both say how large the mask is. Give one of the two.",
            (not (null or (> 0 and < double.PositiveInfinity)), _) =>
                $"--volume: expected mm³ above 0, found {Volume}.",
            (_, not (null or (>= 0 and < 1e9))) => $"--margin: expected at least 0 mm, found {Margin}.",
            (null, _) when Include is null => "--margin is measured from a mask. Give that as --include.",
            _ when Above is not null => "--above sets a level, and --volume or --margin a size. Give one of the two.",
            _ when ending == ".stl" => "--output: --volume and --margin give a mask; expected .nii.gz, .nii or .nrrd.",
            _ => null,
        };

    /// <summary>Tries the snapshot's tables at once, since later a failure would be taken for one of writing.</summary>
    private Source Open()
    {
        try
        {
            StoredMesh[] grids = StoredMesh.ReadAll(Path.Combine(Folder, ResultFolder.Solution));
            if (grids.Length == 0)
            {
                throw new InputException(
                    $"{Folder} has no snapshots; expected a folder that tumour run wrote, with its "
                        + $"{ResultFolder.Solution}. A run with output.fields = [] writes none."
                );
            }

            NativeStack.Load();
            var stored = new StoredCase(Folder);
            StoredMesh grid = Time is { } time ? At(grids, time) : grids[^1];
            var quantity = Quantity.Named(Field, grid, stored);
            _ = quantity.Blocks(grid).FirstOrDefault();

            // Only an unfitted curve says more than its field. A level set's is its field's zero, and may be open.
            bool isSharp = stored.FractionIn(grid) is { Field: not null } tumour && tumour.Healthy == tumour.Tumour;
            StoredMesh[] curves =
                quantity.Name == Quantity.Tumour && isSharp && !stored.IsLevelSet
                    ? StoredMesh.ReadAll(Path.Combine(Folder, ResultFolder.Boundary))
                    : [];
            return new Source(stored, grid, quantity, Array.Find(curves, curve => curve.Time == grid.Time));
        }
        catch (Exception exception)
            when (exception is IOException or UnauthorizedAccessException or XmlException or FormatException)
        {
            throw new InputException($"the results in {Folder} cannot be read: {exception.Message}");
        }
    }

    private string WriteSurface(Source source, Stream file)
    {
        if (Like is not null || Spacing is not null)
        {
            Notices.Note(
                "export surface",
                "a surface comes from the mesh itself, so --like and --spacing make no difference."
            );
        }

        return Above is null && source.Quantity.Name != Quantity.Tumour
            ? throw new InputException($"--above is missing: a surface of {source.Quantity.Name} needs a level.")
            : new SurfaceExport(source, Above ?? source.Case.Threshold).Write(file);
    }

    private string WriteImage(Source source, Stream file, string ending)
    {
        if (Like is not null && source.Grid.Dimension == 1 && source.Case.Symmetry == Symmetry.None)
        {
            throw new InputException("--like: the results are 1D, so they have no place in an image. Leave it out.");
        }

        // An image of the case keeps the spacing that the case gave it.
        Image Opened(string path) =>
            ImageFile.Open(
                path,
                Spacing ?? source.Case.Images.FirstOrDefault(image => image.Path == Path.GetFullPath(path))?.Spacing
            );
        Image? like = (Like ?? Include) is { } pattern ? Opened(pattern) : null;
        TargetVolume? target = (Volume ?? Margin) is null
            ? null
            : new(
                Volume,
                Margin,
                Include is null ? null : ImageFile.Named(Include, () => Segmentation.Read(Opened(Include), []))
            );
        bool isMask = Above is not null || target is not null;
        var export = new ImageExport(source, Above) { MostVoxels = MostVoxels };
        Lattice lattice = like?.Lattice ?? export.AroundMesh(Spacing);
        using Stream voxels =
            ending == ".nrrd"
                ? ImageWriter.Nrrd(file, lattice, isMask)
                : ImageWriter.Nifti(file, lattice, like?.Axes ?? 3, isMask, packed: ending == ".nii.gz");
        return target is null ? export.Write(lattice, voxels) : export.Write(lattice, voxels, target);
    }
}

namespace ParallelTumour.Images.Formats;

/// <summary>NIfTI-1 and NIfTI-2, in one file or as a pair of .hdr and .img, and the older Analyze pair.</summary>
internal static class NiftiReader
{
    public static Image Open(Stream stream, string path)
    {
        var header = new NiftiHeader(stream, path);
        string data = !header.IsPair
            ? path
            : Partner(path, ".hdr", ".img")
                ?? throw new ImageFault(
                    "this is the header of a pair, or a damaged one, and no .img of the same name lies beside it"
                );
        var voxels = new StoredVoxels(data, header.DataStart, header.Lattice.Size, header.Type)
        {
            Layers = header.Volumes,
        };
        return new Image(path, header.Lattice, voxels.ForEachRow)
        {
            Layers = header.Volumes,
            Tensors = header.IsSymmetricMatrix ? TensorLayout.Of("itk", header.Lattice.ToWorld) : null,
            Axes = header.Axes,
            HasSpacing = header.HasSpacing,
            IsOriented = header.IsOriented,
            Warning = header.Warning,
        };
    }

    /// <summary>The other file of a pair, if the path has the one ending and a file with the other exists.</summary>
    public static string? Partner(string path, string ending, string otherEnding)
    {
        string plain = path.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? path[..^3] : path;
        string[] endings = [otherEnding, otherEnding + ".gz", otherEnding.ToUpperInvariant()];
        return plain.EndsWith(ending, StringComparison.OrdinalIgnoreCase)
            ? endings.Select(other => plain[..^ending.Length] + other).FirstOrDefault(File.Exists)
            : null;
    }
}

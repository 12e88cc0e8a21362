namespace ParallelTumour.Images;

/// <summary>
/// What every reader yields: voxels, their place in the world, and named labels. The voxels stay in the file until
/// they are asked for, and then come row by row, so no image need fit in memory. Nothing here is collective.
/// </summary>
/// <param name="Lattice">In millimetres: RAS if the file has an orientation, and otherwise the file's own axes.</param>
/// <param name="ForEachRow">Reads the voxels, in any order. Those that do not come are 0.</param>
internal sealed record Image(string Path, Lattice Lattice, Action<Action<Row>> ForEachRow)
{
    /// <summary>The labels that the file names.</summary>
    public IReadOnlyList<Segment> Segments { get; init; } = [];

    /// <summary>
    /// Segments that overlap lie in different layers, and so do a tensor's components. Each has all the voxels.
    /// </summary>
    public int Layers { get; init; } = 1;

    /// <summary>Whether its layers are the components of tensors.</summary>
    public bool HoldsTensors => Layers > 1 && Segments.Count == 0;

    /// <summary>How its tensors are stored, if the file says.</summary>
    public TensorLayout? Tensors { get; init; }

    /// <summary>Null unless the file is an RT Dose.</summary>
    public DoseKind? Dose { get; init; }

    /// <summary>2 for a NIfTI file that has no third axis, so that an export like it has the same shape.</summary>
    public int Axes { get; init; } = 3;

    /// <summary>False if the file does not say how large a voxel is, so that 1 mm was taken.</summary>
    public bool HasSpacing { get; init; } = true;

    /// <summary>Whether the file places its voxels in a patient, rather than along axes of its own.</summary>
    public bool IsOriented { get; init; }

    /// <summary>Whether its rows may still have the marks of <see cref="Formats.Pixels"/>.</summary>
    public bool IsPainted { get; init; }

    /// <summary>Whether its values stand for colours, so that they are labels and no measure of anything.</summary>
    public bool HasColours { get; init; }

    /// <summary>What the user should know about how the file was read, or null.</summary>
    public string? Warning { get; init; }

    /// <summary>Whether the file has contours or a surface, so that the lattice was made for them.</summary>
    public bool IsOutline { get; init; }

    /// <summary>
    /// Whether it is a surface that may be in RAS or in LPS, since neither the file nor the user says.
    /// </summary>
    public bool HasUnknownSpace => IsOutline && !IsOriented;

    /// <summary>For outlines of several segments: some of them alone, on a lattice made for those.</summary>
    public Func<IReadOnlyList<Segment>, Image>? Fill { get; init; }

    /// <summary>Those that are not null as one <see cref="Warning"/>.</summary>
    public static string? Warnings(params string?[] doubts) =>
        string.Join(' ', doubts.OfType<string>()) is [_, ..] all ? all : null;
}

/// <summary>What the values of an RT Dose are.</summary>
/// <param name="Scope">What it is the dose of, such as "the whole plan".</param>
internal sealed record DoseKind(bool InGray, string Scope);

/// <summary>A label that a file names.</summary>
internal sealed record Segment(double Label, string Name, int Layer = 0)
{
    public override string ToString() => Name.Length == 0 ? $"{Label}" : $"{Label} \"{Name}\"";
}

/// <summary>Voxels that follow each other along the first index, from (I, J, K) on.</summary>
internal readonly ref struct Row(int layer, int i, int j, int k, ReadOnlySpan<double> values)
{
    public int Layer { get; } = layer;

    public int I { get; } = i;

    public int J { get; } = j;

    public int K { get; } = k;

    public ReadOnlySpan<double> Values { get; } = values;
}

/// <summary>What is wrong with an image. <see cref="ImageFile"/> puts the file's name before it.</summary>
internal sealed class ImageFault(string problem) : Exception(problem);

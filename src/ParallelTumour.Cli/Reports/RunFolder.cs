using System.Text.Json;
using ParallelTumour.Cli.Postprocessing;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli.Reports;

/// <summary>The small files of one run. Each is null or empty if it is missing or damaged.</summary>
internal sealed class RunFolder
{
    private static readonly JsonSerializerOptions SnakeCase = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
    };

    private readonly string folder;

    /// <param name="remarks">Gets a remark for each damaged file.</param>
    public RunFolder(string folder, string name, List<Html> remarks)
    {
        this.folder = folder;
        Name = name;
        T? Read<T>(string file, Func<string, T?> read)
            where T : class => File.Exists(In(file)) ? Page.Try(In(file), () => read(In(file)), remarks) : null;

        Case = Read(ResultFolder.Case, _ => new StoredCase(folder));
        Summary = Read(ResultFolder.Summary, path =>
            JsonSerializer.Deserialize<RunSummary>(File.ReadAllText(path), SnakeCase)
        );
        Columns = Read(ResultFolder.Diagnostics, path => DiagnosticsTable.Parse(File.ReadAllText(path))) ?? [];
        Snapshots = Read(ResultFolder.Solution, StoredMesh.ReadAll) ?? [];
        Boundaries = Read(ResultFolder.Boundary, StoredMesh.ReadAll) ?? [];
    }

    /// <summary>What a page calls the run.</summary>
    public string Name { get; }

    public StoredCase? Case { get; }

    public RunSummary? Summary { get; }

    public OrderedDictionary<string, double[]> Columns { get; }

    public StoredMesh[] Snapshots { get; }

    public StoredMesh[] Boundaries { get; }

    public string? TimeUnit => Summary?.Units?.Time;

    /// <summary>A case with an image has a unit of length even without [units].</summary>
    public string? LengthUnit =>
        Summary?.Units?.Length
        ?? Case switch
        {
            null or { Images: [] } => null,
            { LengthUnit: 1 } => "mm",
            _ => $"{Case.LengthUnit} mm",
        };

    /// <summary>The dimension of the body, from the columns of its centroid; 0 if there are none.</summary>
    public int BodyDimension => "xyz".Count(axis => Columns.ContainsKey($"centroid_{axis}"));

    /// <summary>The tumour's first centre, for a 3D model that reports one.</summary>
    public Point? Centroid =>
        BodyDimension < 3
            ? null
            : Columns["centroid_x"]
                .Select((x, row) => (Point?)new Point(x, Columns["centroid_y"][row], Columns["centroid_z"][row]))
                .FirstOrDefault(centre => double.IsFinite(centre!.Value.Length));

    /// <summary>Those of the rows.</summary>
    public double[] Times => Columns.GetValueOrDefault("time") ?? [];

    public Lane[] Lanes => field ??= Lane.Of(this);

    /// <summary>The case's mirror planes, without any that its mesh has no axis for.</summary>
    public Mirror[] Mirrors =>
        [
            .. (Case?.Mirrors ?? []).Where(mirror =>
                Case!.Symmetry switch
                {
                    Symmetry.None => mirror.Axis < (Snapshots is [var first, ..] ? first.Dimension : BodyDimension),
                    Symmetry.Axial => mirror.Axis == 1,
                    _ => false,
                }
            ),
        ];

    /// <summary>How many times the whole body holds the mesh.</summary>
    public int Copies => field > 0 ? field : field = 1 << Mirrors.Length;

    public string In(string name) => Path.Combine(folder, name);

    /// <summary>A time in words, such as "t = 3 day".</summary>
    public string At(double time) => $"t = {InUnit($"{time:G6}")}";

    public string InUnit(string time) => TimeUnit is { Length: > 0 } unit ? new Cases.Unit(unit, 1).After(time) : time;
}

/// <summary>What the report takes from summary.json.</summary>
internal sealed record RunSummary(
    string? Model,
    string? Status,
    string? Message,
    double Time,
    long Steps,
    long Cells,
    int Ranks,
    double PeakMemoryBytes,
    Dictionary<string, double>? Seconds,
    Dictionary<string, JsonElement>? Iterations,
    Dictionary<string, JsonElement>? Versions,
    RunSummary.UnitNames? Units,
    RunSummary.Course[]? Doses,
    RunSummary.Happening[]? Events
)
{
    internal sealed record UnitNames(string? Length, string? Time);

    internal sealed record Course(string? Schedule, double[]? Times, double[]? Amounts, double Duration);

    internal sealed record Happening(string? Name, double[]? Times);
}

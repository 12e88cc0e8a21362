using System.Text.Json.Nodes;
using ParallelTumour.Storage;

namespace ParallelTumour.Cli.Studies;

/// <summary>One run of a study.</summary>
/// <param name="Overrides">What sets it apart, as KEY=VALUE.</param>
internal sealed record Member(string Folder, int Ranks, IReadOnlyList<string> Overrides)
{
    public string Name => Path.GetFileName(Folder);

    /// <summary>Beside the folder, which a run that is refused does not make.</summary>
    public string Log => Folder + ".log";

    /// <summary>Its case in full, or null if that is faulty.</summary>
    public string? CaseText { get; init; }

    /// <summary>The summary.json in its folder, if that is of this case.</summary>
    public JsonNode? Summary =>
        CaseText is not null
        && ResultFolder.Holds(Folder, CaseText)
        && File.Exists(Path.Combine(Folder, ResultFolder.Summary))
            ? JsonNode.Parse(File.ReadAllText(Path.Combine(Folder, ResultFolder.Summary)))
            : null;

    /// <summary>A run's own status, or "pending" for one that has not started.</summary>
    public string Status =>
        (string?)Summary?["status"] ?? (CaseText is null || Error is not null ? "failed" : "pending");

    public bool IsDone => Status is "finished" or "ended";

    /// <summary>The error message with which it last ended.</summary>
    public string? Error =>
        File.Exists(Log)
            ? File.ReadLines(Log).LastOrDefault(line => line.StartsWith("error: ", StringComparison.Ordinal))?[7..]
            : null;

    /// <summary>The last row of its diagnostics, if it is done.</summary>
    public Dictionary<string, double> FinalDiagnostics()
    {
        string path = Path.Combine(Folder, ResultFolder.Diagnostics);
        return IsDone && File.Exists(path)
            ? DiagnosticsTable
                .Parse(File.ReadAllText(path))
                .ToDictionary(column => column.Key, column => column.Value[^1])
            : [];
    }
}

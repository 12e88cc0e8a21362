using System.Text.Json.Nodes;
using ParallelTumour.ResultFiles;

namespace ParallelTumour.Cli.Studies;

/// <summary>One run of a study.</summary>
/// <param name="Overrides">What sets it apart, as KEY=VALUE.</param>
internal sealed record Member(string Folder, int Ranks, IReadOnlyList<string> Overrides)
{
    public string Name => Path.GetFileName(Folder);

    /// <summary>Beside the folder, which a run that is refused does not make.</summary>
    public string Log => Folder + ".log";

    /// <summary>Null if its case is faulty.</summary>
    public MemberCase? Case { get; init; }

    /// <summary>The summary.json in its folder, if that is of this case and of its files as they are now.</summary>
    public JsonNode? Summary =>
        Case?.SummaryIn(Folder) is { } summary && Case.ChangedInput(Folder, summary) is null ? summary : null;

    /// <summary>A file that has changed since it ran, or null.</summary>
    public string? ChangedInput => Case?.SummaryIn(Folder) is { } summary ? Case.ChangedInput(Folder, summary) : null;

    /// <summary>A run's own status, or "pending" for one that has not started.</summary>
    public string Status => (string?)Summary?["status"] ?? (Case is null || Error is not null ? "failed" : "pending");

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

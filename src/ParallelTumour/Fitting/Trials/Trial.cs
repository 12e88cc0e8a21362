using System.Text.Json;
using System.Text.Json.Serialization;
using ParallelTumour.ResultFiles;
using ParallelTumour.Simulation;

namespace ParallelTumour.Fitting.Trials;

internal enum Purpose
{
    /// <summary>To compare with the data that train.</summary>
    Fit,

    /// <summary>The whole course of time, at values near the best.</summary>
    Sensitivity,

    /// <summary>The same at the best values, with all that the report shows.</summary>
    Forecast,

    /// <summary>The case with its own times, as tumour run takes it. Only its last row is observed.</summary>
    Outcome,
}

/// <summary>One simulation of a study. Equal trials have equal results, so none is run twice.</summary>
/// <param name="overrides">Each as KEY=VALUE.</param>
/// <param name="times">To land on, in rising order. With none, the run keeps the case's own times.</param>
internal sealed class Trial(string[] overrides, double[] times, Purpose purpose)
{
    public string[] Overrides => overrides;

    public double[] Times => times;

    public Purpose Purpose => purpose;

    /// <summary>The time and the level of each scan, if they are not the case's own.</summary>
    public double[][]? Scans { get; init; }

    /// <summary>The result folder that it writes, if any.</summary>
    public string? Folder { get; init; }

    /// <summary>What its probe needs for the fields that it adds to that folder, as JSON.</summary>
    public string? Details { get; init; }

    /// <summary>The same for equal trials.</summary>
    [JsonIgnore]
    public string Key => field ??= Wire.Write(this);

    public Trial With(string[] changes) => new([.. overrides, .. changes], times, purpose) { Scans = Scans };

    public Trial KeptIn(string folder, string? details = null) =>
        new(overrides, times, purpose)
        {
            Scans = Scans,
            Folder = folder,
            Details = details,
        };
}

/// <summary>What a trial has found.</summary>
/// <param name="Rows">Each is a time, followed by what was observed then.</param>
internal sealed record TrialResult(double[][] Rows)
{
    private const string Warning = "warning: ";

    /// <summary>The message of a trial that could not be computed.</summary>
    public string? Failure { get; init; }

    /// <summary>The exit code that a run with this failure would have had.</summary>
    public int FailureCode { get; init; }

    /// <summary>Of a forecast: the case as run.</summary>
    public string? Case { get; init; }

    /// <summary>Of a forecast: the model's warnings and notes.</summary>
    public string[]? Notices { get; init; }

    /// <summary>Of a forecast: what else its probe has to say, as JSON.</summary>
    public string? Details { get; init; }

    /// <summary>The model's warnings, without their prefix.</summary>
    [JsonIgnore]
    public IEnumerable<string> Warnings =>
        from notice in Notices ?? []
        where notice.StartsWith(Warning, StringComparison.Ordinal)
        select notice[Warning.Length..];

    /// <summary>An observed value, linear between rows. After a model has ended early, its last value holds.</summary>
    public double At(double time, int column)
    {
        int after = Rows.AsSpan().BinarySearch(new ByTime(time));
        if (after >= 0 || ~after == 0 || ~after == Rows.Length)
        {
            return Rows[after >= 0 ? after : Math.Min(~after, Rows.Length - 1)][column + 1];
        }

        double[] first = Rows[~after - 1];
        double[] second = Rows[~after];
        return double.Lerp(first[column + 1], second[column + 1], (time - first[0]) / (second[0] - first[0]));
    }

    private readonly struct ByTime(double time) : IComparable<double[]>
    {
        public int CompareTo(double[]? row) => time.CompareTo(row![0]);
    }
}

/// <summary>What a study observes in one trial. Every call is collective over the trial's team.</summary>
internal interface IProbe
{
    /// <summary>About how many rows a smooth curve should have, besides those at the trial's times.</summary>
    int CurveRows { get; }

    /// <summary>See <see cref="TrialResult.Details"/>. Not collective.</summary>
    string? Details => null;

    /// <summary>Called before the first state is observed.</summary>
    void Begin(RunState run) { }

    double[] Observe(RunState run);

    /// <summary>
    /// Called after each state has been observed. It may change the fields, to start anew from a scan.
    /// </summary>
    void Intervene(RunState run) { }

    /// <summary>The fields that it adds to a snapshot of the best run.</summary>
    IEnumerable<OutputField> Derive(RunState run, Snapshot snapshot) => [];
}

/// <summary>Trials and results travel and are stored as JSON, which keeps every digit.</summary>
internal static class Wire
{
    private static readonly JsonSerializerOptions Options = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault,
    };

    public static string Write<T>(T value) => JsonSerializer.Serialize(value, Options);

    public static T Read<T>(string json) => JsonSerializer.Deserialize<T>(json, Options)!;
}

using System.Security.Cryptography;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Recording;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Tables;

namespace ParallelTumour.Fitting;

/// <summary>
/// The files of a fit in its result folder. Rank 0 writes them; only <see cref="Begin"/> is collective.
/// </summary>
internal sealed class FitFolder(ResultFolder folder)
{
    public const string Summary = "fit.json";
    public const string ForecastTable = "forecast.csv";
    public const string ResidualTable = "residuals.csv";

    /// <summary>The keys that may change on resuming, since no trial's result depends on them.</summary>
    private static readonly string[] Free = ["output.", "checkpoint.", "fit.ranks_per_run", "fit.starts", "time.end"];

    private static readonly JsonSerializerOptions Readable = new()
    {
        WriteIndented = true,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    /// <summary>
    /// A group's name is kept if it is safe as a file's. Otherwise a hash keeps it apart from the others.
    /// </summary>
    public static string FittedCase(string? group)
    {
        if (group is null)
        {
            return "fitted.toml";
        }

        string safe = string.Concat(
            group.Take(60).Select(sign => char.IsLetterOrDigit(sign) || sign is '.' or '-' or '+' or '_' ? sign : '_')
        );
        string hash = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(group)))[..8];
        return safe == group ? $"fitted-{safe}.toml" : $"fitted-{safe}-{hash}.toml";
    }

    /// <summary>
    /// Collective. Records the case, and gives rank 0 the log of trials: the folder's own, if it resumes.
    /// </summary>
    public TrialLog? Begin(FitCase fit, InputLog inputs, bool resume)
    {
        string text = fit.Problem.Case.ToToml();
        string path = folder[TrialLog.FileName];
        CaseIdentity? identity = Together.OnRoot(() => CaseIdentity.Of(text, fit.Request.CasePath, inputs, Free));
        TrialLog? log = null;
        Together.WriteOnRoot(path, () =>
        {
            if (resume && File.Exists(path))
            {
                log = TrialLog.Open(path, earlier => CheckContinues(identity!, earlier, fit));
            }
            else if (resume && File.Exists(folder[ResultFolder.Diagnostics]))
            {
                throw new InputException($"--resume: {folder.Path} holds a run, not a fit. Choose another --output.");
            }
        });
        if (Team.Any(log is not null))
        {
            folder.Record(text);
            return log;
        }

        folder.Create(text);
        Together.WriteOnRoot(path, () => log = TrialLog.Create(path, identity!));
        return log;
    }

    /// <summary>fit.json of a fit that has not finished, with the best values so far.</summary>
    public void WriteUnfinished(Fitter fitter, string status, string? message = null)
    {
        JsonObject summary = Heading(fitter, status);
        summary["message"] = message;
        summary["parameters"] = fitter.Objective.Best is { Point: var point }
            ? Keyed(
                fitter.Unknowns.Select(
                    (unknown, axis) =>
                        (unknown.Name, (JsonNode?)new JsonObject { ["value"] = unknown.ValueAt(point[axis]) })
                )
            )
            : new JsonObject();
        Write(Summary, [summary.ToJsonString(Readable)]);
    }

    /// <summary>The fitted cases and the tables.</summary>
    public void WriteForecast(Forecast forecast)
    {
        foreach ((string? group, string text) in forecast.Cases)
        {
            Write(FittedCase(group), ["# The case with the best values of a fit.", text.TrimEnd()]);
        }

        Write(
            ForecastTable,
            [
                "group,time,column,value,lower,upper",
                .. from curve in forecast.Curves
                from at in curve.Predictions
                select Csv.Line([curve.Group, at.Time, curve.Column, at.Value, at.Lower, at.Upper]),
            ]
        );
        Write(
            ResidualTable,
            [
                "row,group,time,column,train,measured,value,lower,upper",
                .. from curve in forecast.Curves
                from one in curve.Readings
                let at = one.Predicted
                orderby one.Row
                select Csv.Line([
                    one.Row,
                    curve.Group,
                    at.Time,
                    curve.Column,
                    one.Trains ? 1 : 0,
                    one.Measured,
                    at.Value,
                    at.Lower,
                    at.Upper,
                ]),
            ]
        );
    }

    /// <summary>Write it last: "finished" says that the other files are there.</summary>
    public void WriteFinished(Fitter fitter, FitResult result)
    {
        Forecast forecast = result.Forecast;
        Estimate[] estimates = result.Estimates;
        JsonObject summary = Heading(fitter, "finished");
        summary["parameters"] = Keyed(
            estimates.Select(estimate => (estimate.Unknown.Name, (JsonNode?)Describe(estimate)))
        );
        summary["rms"] = Keyed(
            forecast.Columns.Select(column =>
                (
                    column,
                    (JsonNode?)
                        new JsonObject
                        {
                            ["train"] = Finite(forecast.Rms(column, trains: true)),
                            ["test"] = Finite(forecast.Rms(column, trains: false)),
                        }
                )
            )
        );
        summary["dice"] = new JsonArray([.. forecast.Scans.Select(scan => (JsonNode)scan.Dice)]);
        JsonNode Correlations(int axis) =>
            Keyed(
                estimates.Select(
                    (other, place) => (other.Unknown.Name, Finite(result.Uncertainty.Correlation(axis, place)))
                )
            );
        summary["correlations"] = Keyed(
            estimates.Select((estimate, axis) => (estimate.Unknown.Name, (JsonNode?)Correlations(axis)))
        );
        summary["warnings"] = new JsonArray([.. result.Warnings.Select(warning => (JsonNode)warning)]);
        Write(Summary, [summary.ToJsonString(Readable)]);
    }

    private static JsonObject Heading(Fitter fitter, string status) =>
        new()
        {
            ["status"] = status,
            ["runs"] = fitter.Runner.Runs,
            ["failed_runs"] = fitter.Runner.Failed,
            ["reused_runs"] = fitter.Runner.Reused,
            ["ranks"] = Team.Size,
            ["seconds"] = Math.Round(ProcessClock.Elapsed, 2),
        };

    private static JsonObject Describe(Estimate estimate) =>
        new()
        {
            ["value"] = estimate.Value,
            ["lower"] = estimate.Lower,
            ["upper"] = estimate.Upper,
            ["identifiable"] = estimate.IsIdentifiable,
            ["on_bound"] = estimate.IsOnBound,
            ["trades_against"] = estimate.TradesAgainst,
        };

    private static JsonNode? Finite(double? value) => value is { } number && double.IsFinite(number) ? number : null;

    private static JsonObject Keyed(IEnumerable<(string Key, JsonNode? Value)> pairs) =>
        new(pairs.Select(pair => KeyValuePair.Create(pair.Key, pair.Value)));

    private void CheckContinues(CaseIdentity now, CaseIdentity earlier, FitCase fit)
    {
        if (now.ChangedKey(earlier, fit.Problem.Defaults) is { } key)
        {
            throw new InputException(
                $"--resume: {key} is not as it was in the fit in {folder.Path}, so its trials do not hold. Restore it, "
                    + "or start afresh with --overwrite or another --output."
            );
        }

        now.CheckContinues(earlier, fit.Problem.Defaults, folder.Path);
    }

    private void Write(string name, IEnumerable<string> lines)
    {
        try
        {
            DurableFile.WriteLines(folder[name], lines);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new StorageException($"{folder[name]} could not be written: {exception.Message}");
        }
    }
}

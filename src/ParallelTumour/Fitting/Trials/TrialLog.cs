using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using ParallelTumour.Recording;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Fitting.Trials;

/// <summary>
/// trials.log: what the study is of, then a line of JSON for each finished trial. The search is deterministic, so a
/// study resumes by searching again and finding its first trials here. Not collective.
/// </summary>
internal sealed class TrialLog
{
    public const string FileName = "trials.log";

    private const int Format = 1;

    private readonly Dictionary<string, TrialResult> results = [];
    private readonly string? path;

    /// <summary>A log in memory alone.</summary>
    public TrialLog() { }

    private TrialLog(string path) => this.path = path;

    public TrialResult? this[Trial trial] => results.GetValueOrDefault(trial.Key);

    public static TrialLog Create(string path, CaseIdentity identity)
    {
        DurableFile.WriteLines(path, [Wire.Write(new Heading(Format, identity))]);
        return new TrialLog(path);
    }

    /// <summary>Reads an earlier log, and changes nothing. A line that a crash has torn costs its trial.</summary>
    /// <param name="check">Throws unless this fit may continue the one of the log.</param>
    public static TrialLog Open(string path, Action<CaseIdentity> check)
    {
        if (
            Parse<Heading>(File.ReadLines(path).FirstOrDefault() ?? "")
            is not { Format: Format, Identity: { } identity }
        )
        {
            throw new InputException(
                $"--resume: {path} is damaged in its first line, or is from a later release. Start afresh "
                    + "with --overwrite."
            );
        }

        check(identity);
        var log = new TrialLog(path);
        foreach (Line? line in File.ReadLines(path).Skip(1).Select(Parse<Line>))
        {
            if (
                line is { Trial: not null, Result.Rows: not null }
                && line.Check == Checksum(line.Trial, Wire.Write(line.Result))
            )
            {
                log.results[line.Trial.Key] = line.Result;
            }
        }

        return log;
    }

    public void Add((Trial Trial, TrialResult Result)[] finished)
    {
        Array.ForEach(finished, one => results[one.Trial.Key] = one.Result);
        if (path is null)
        {
            return;
        }

        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite);
            file.Seek(-1, SeekOrigin.End);
            string gap = file.ReadByte() == '\n' ? "" : "\n";
            file.Write(Encoding.UTF8.GetBytes(gap + string.Concat(finished.Select(LineOf))));
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new StorageException(
                $"{path} could not be written: {exception.Message} Mend this, then go on with --resume."
            );
        }
    }

    /// <summary>A <see cref="Line"/>, for which neither part is written twice.</summary>
    private static string LineOf((Trial Trial, TrialResult Result) finished)
    {
        string result = Wire.Write(finished.Result);
        string check = Checksum(finished.Trial, result);
        return $$"""{"Trial":{{finished.Trial.Key}},"Result":{{result}},"Check":"{{check}}"}""" + "\n";
    }

    private static string Checksum(Trial trial, string result) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(trial.Key + result)), 0, 8);

    private static T? Parse<T>(string line)
        where T : class
    {
        try
        {
            return Wire.Read<T>(line);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private sealed record Heading(int Format, CaseIdentity? Identity);

    private sealed record Line(Trial? Trial, TrialResult? Result, string? Check);
}

using System.Diagnostics;
using ParallelTumour.Recording;
using ParallelTumour.Runtime;

namespace ParallelTumour.Fitting.Trials;

/// <summary>Gives rank 0 the results of trials: from the log, or else from the teams.</summary>
/// <param name="onRound">Called whenever the teams have answered.</param>
internal sealed class TrialRunner(TrialPool teams, TrialLog log, Action onRound)
{
    /// <summary>Teams wait for each other after each round, so quick trials go many to a round.</summary>
    private const double RoundSeconds = 0.05;

    private readonly HashSet<TrialResult> used = new(ReferenceEqualityComparer.Instance);
    private readonly HashSet<object> failed = new(ReferenceEqualityComparer.Instance);
    private int computed;
    private int trialsForEachTeam = 1;

    /// <summary>The trials that the study has used, whichever job computed them.</summary>
    public int Runs => used.Count;

    /// <summary>Of those, the ones that an earlier job left in the log.</summary>
    public int Reused => Runs - computed;

    /// <summary>The trials that were of no use: see <see cref="Fail"/>.</summary>
    public int Failed => failed.Count;

    public TumourException? FirstFailure { get; private set; }

    /// <summary>How many failed, and why the first did; null if none did.</summary>
    public string? Failures =>
        FirstFailure is { } first ? $"{Failed} run(s) failed, and were passed over. The first, {first.Message}" : null;

    /// <summary>The most trials that could have run side by side.</summary>
    public int WidestBatch { get; private set; }

    /// <exception cref="OperationCanceledException">If the clock or a signal has stopped the teams.</exception>
    public TrialResult[] Run(IReadOnlyList<Trial> trials)
    {
        Trial[] distinct = [.. trials.DistinctBy(trial => trial.Key)];
        used.UnionWith(distinct.Select(trial => log[trial]).OfType<TrialResult>());
        WidestBatch = Math.Max(WidestBatch, distinct.Length);

        // A round lasts as long as its longest trial, so trials of like length go together.
        Trial[] missing =
        [
            .. distinct.Where(trial => log[trial] is null).OrderBy(trial => trial.Times.LastOrDefault()),
        ];
        for (int done = 0; done < missing.Length; )
        {
            Trial[] round = missing[done..Math.Min(missing.Length, done + trialsForEachTeam * teams.Count)];
            long start = Stopwatch.GetTimestamp();
            RunRound(round);
            double each =
                Stopwatch.GetElapsedTime(start).TotalSeconds / Math.Ceiling((double)round.Length / teams.Count);
            trialsForEachTeam = (int)Math.Clamp(RoundSeconds / each, 1, 32);
            done += round.Length;
            onRound();
        }

        return [.. trials.Select(trial => log[trial]!)];
    }

    /// <summary>Counts a trial that could not be set up, was not finished, or gave no usable number.</summary>
    /// <param name="subject">Its result, or whatever else stands for it, so that it counts once.</param>
    public void Fail(object subject, int exitCode, Func<string> message)
    {
        failed.Add(subject);
        FirstFailure ??= TumourException.From(exitCode, message());
    }

    /// <summary>Runs a trial for the result folder that it writes. It is neither logged nor counted.</summary>
    /// <exception cref="OperationCanceledException">If the clock or a signal has stopped it.</exception>
    public void Record(Trial trial)
    {
        if ((teams.Run([trial])[0] ?? throw new OperationCanceledException()) is { Failure: { } failure } result)
        {
            throw TumourException.From(result.FailureCode, failure);
        }
    }

    private void RunRound(Trial[] round)
    {
        TrialResult?[] results = teams.Run(round);

        // A full disk says nothing about the values that were tried.
        if (Array.Find(results, result => result is { FailureCode: StorageException.Code }) is { } refused)
        {
            throw new StorageException(refused.Failure!);
        }

        (Trial Trial, TrialResult Result)[] finished =
        [
            .. from pair in round.Zip(results) where pair.Second is not null select (pair.First, pair.Second),
        ];
        log.Add(finished);
        used.UnionWith(finished.Select(one => one.Result));
        computed += finished.Length;
        if (teams.Interruption != Interruption.None)
        {
            throw new OperationCanceledException();
        }
    }
}

using ParallelTumour.Recording;
using ParallelTumour.Runtime;

namespace ParallelTumour.Fitting.Trials;

/// <summary>Gives rank 0 the results of trials: from the log, or else from the teams.</summary>
/// <param name="onRound">Called whenever the teams have each run a trial.</param>
internal sealed class TrialRunner(TrialPool teams, TrialLog log, Action onRound)
{
    private readonly HashSet<TrialResult> used = new(ReferenceEqualityComparer.Instance);
    private int computed;

    /// <summary>The trials that the fit has used, whichever job computed them.</summary>
    public int Runs => used.Count;

    /// <summary>Of those, the ones that an earlier job left in the log.</summary>
    public int Reused => Runs - computed;

    public int Failed => used.Count(result => result.Failure is not null);

    /// <summary>The most trials that could have run side by side.</summary>
    public int WidestBatch { get; private set; }

    /// <exception cref="OperationCanceledException">If the clock or a signal has stopped the teams.</exception>
    public TrialResult[] Run(IReadOnlyList<Trial> trials)
    {
        Trial[] distinct = [.. trials.DistinctBy(Wire.Write)];
        WidestBatch = Math.Max(WidestBatch, distinct.Length);
        used.UnionWith(distinct.Select(trial => log[trial]).OfType<TrialResult>());

        // A round lasts as long as its longest trial, so trials of like length go together.
        Trial[] missing = [.. distinct.Where(trial => log[trial] is null).OrderBy(trial => trial.Times[^1])];
        foreach (Trial[] round in missing.Chunk(teams.Count))
        {
            RunRound(round);
            onRound();
        }

        return [.. trials.Select(trial => log[trial]!)];
    }

    private void RunRound(Trial[] round)
    {
        foreach ((Trial trial, TrialResult? result) in round.Zip(teams.Run(round)))
        {
            // A full disk says nothing about the values that were tried.
            if (result is { FailureCode: StorageException.Code })
            {
                throw new StorageException(result.Failure!);
            }

            if (result is not null)
            {
                log.Add(trial, result);
                used.Add(result);
                computed++;
            }
        }

        if (teams.Interruption != Interruption.None)
        {
            throw new OperationCanceledException();
        }
    }
}

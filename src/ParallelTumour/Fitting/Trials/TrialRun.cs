using ParallelTumour.Interop;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Recording;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Fitting.Trials;

/// <summary>One trial under way on a team.</summary>
/// <param name="mustStop">This rank's own view of the clock and the signals.</param>
internal sealed class TrialRun(Trial trial, IProbe probe, Func<bool> mustStop) : IObserver
{
    private readonly List<double[]> rows = [];
    private double nextCurveRow;
    private string? caseText;
    private bool wasStopped;

    /// <summary>Collective over the team. Null if it was stopped.</summary>
    /// <param name="kept">Writes the trial's folder, if it has one, and then watches the clock too.</param>
    public TrialResult? Run(RunRequest request, LiveRun run, ResultWriter? kept)
    {
        List<string> notices = [];
        try
        {
            run.Start(
                request with
                {
                    Overrides = [.. request.Overrides, .. trial.Overrides],
                    Times = trial.Times is [] ? null : trial.Times,
                    OnNotice = notices.Add,
                },
                kept is null ? [this] : [this, kept]
            );
            run.Finish();
        }
        catch (Exception failure) when (failure is TumourException or NativeException)
        {
            (int code, string message) = Job.Explain(failure);

            // A run's advice on its result folder does not apply to a trial.
            return new TrialResult([]) { Failure = message.Split(" The results so far")[0], FailureCode = code };
        }

        var result = new TrialResult([.. rows]);
        if (trial.Purpose == Purpose.Forecast)
        {
            result = result with { Case = caseText, Notices = [.. notices], Details = probe.Details };
        }

        return wasStopped || kept?.StopReason is not null ? null : result;
    }

    public void Start(RunState run)
    {
        caseText = trial.Purpose == Purpose.Forecast ? run.Problem.Case.ToToml() : null;
        run.Derive = snapshot => probe.Derive(run, snapshot);
        probe.Begin(run);
    }

    /// <summary>
    /// A curve takes the steps as they fall. Landing on its times would change the steps that were fitted.
    /// </summary>
    public void Observe(RunState run)
    {
        bool isWanted = trial.Times is []
            ? run.HasEnded && trial.Folder is null
            : run.WantsDiagnostics || (trial.Purpose != Purpose.Fit && run.Time >= nextCurveRow);
        if (isWanted)
        {
            rows.Add([run.Time, .. probe.Observe(run)]);
            nextCurveRow = run.Time + trial.Times.LastOrDefault() / probe.CurveRows;
        }

        probe.Intervene(run);
    }

    public bool MayStep(RunState run)
    {
        wasStopped = trial.Folder is null && Team.Any(mustStop());
        return !wasStopped;
    }
}

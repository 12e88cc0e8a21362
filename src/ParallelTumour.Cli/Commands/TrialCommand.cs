using System.CommandLine;
using System.Diagnostics;
using ParallelTumour.Cases;
using ParallelTumour.Fitting;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Recording;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli.Commands;

/// <summary>
/// A command that runs many trials of one case on teams of ranks, and can stop and resume: fit and optimise. All but
/// <see cref="Read"/> is called on rank 0 alone.
/// </summary>
/// <param name="name">That of the command, and of its section in a case.</param>
internal abstract class TrialCommand(Invocation invocation, string name, string description)
{
    private readonly FolderOptions options = new();
    private readonly Stopwatch clock = new();
    private (string Stage, double Seconds) shown = ("", 0);
    private double saved = double.NegativeInfinity;

    protected abstract TrialRunner Runner { get; }

    /// <summary>What it is doing, and the best that it has so far, in words.</summary>
    protected abstract (string Stage, string Best) Status { get; }

    public Command Create()
    {
        var command = new Command(name, description) { invocation.Case, invocation.Set };
        options.AddTo(command);
        command.SetAction(parsed =>
        {
            // Before MPI starts, which on many nodes takes a while.
            var signals = new StopSignals();
            return invocation.AsJob(() => Execute(parsed, signals));
        });
        return command;
    }

    /// <summary>Collective.</summary>
    protected abstract Plan Read(RunRequest request);

    /// <summary>Returns what it is about to do, in words.</summary>
    protected abstract string Prepare(TrialPool teams, TrialLog log, StudyFolder folder, Action onRound);

    /// <summary>Runs the trials, writes the results and says them.</summary>
    /// <returns>Why there is no result although all went well, or null.</returns>
    protected abstract string? Complete(StudyFolder folder);

    protected abstract void WriteUnfinished(string status, string? message = null);

    /// <summary>How long it took, for the first line of the results.</summary>
    protected string Effort() =>
        $"{Runner.Runs:N0} runs{(Runner.Reused > 0 ? $" ({Runner.Reused:N0} from earlier jobs)" : "")} and "
        + Progress.Format(ProcessClock.Elapsed);

    private int Execute(ParseResult parsed, StopSignals signals)
    {
        double seconds = options.WallTime(parsed);
        (Plan plan, InputLog inputs) = ReadLogged(parsed);
        using ResultFolder claimed = options.Claim(parsed, plan.Request.CasePath);
        var folder = new StudyFolder(claimed, name);
        TrialLog? log = folder.Begin(plan.Case, inputs, options.Resumes(parsed));
        using var teams = new TrialPool(plan.Request, plan.Probe, plan.RanksPerRun, seconds, signals);
        bool wasStopped = false;
        teams.Direct(() => wasStopped = !Conduct(teams, log!, folder));
        return Team.Any(wasStopped) ? RunCommand.Stopped : 0;
    }

    /// <summary>The log of inputs is closed before the trials, which would hash every file again.</summary>
    private (Plan, InputLog) ReadLogged(ParseResult parsed)
    {
        RunRequest request = invocation.ReadRequest(parsed);
        using var inputs = new InputLog();
        return (Read(request), inputs);
    }

    /// <summary>On rank 0, while the others run its trials. False if it was stopped.</summary>
    private bool Conduct(TrialPool teams, TrialLog log, StudyFolder folder)
    {
        Terminal.Say($"{Prepare(teams, log, folder, Update)}, with {teams.Count} team(s) of {teams.Size} rank(s).");
        if (Team.Size % teams.Size is > 0 and var idle)
        {
            Notices.Note(
                "idle",
                $"{idle} rank(s) make no full team, and stay idle. {name}.ranks_per_run sets a team's size."
            );
        }

        WriteUnfinished("running");
        clock.Start();
        string? disappointment;
        try
        {
            disappointment = Complete(folder);
        }
        catch (TumourException failure) when (failure is not StorageException)
        {
            WriteUnfinished("failed", failure.Message);
            throw;
        }
        catch (OperationCanceledException)
        {
            Stop(teams, folder);
            return false;
        }

        Conclude(teams, folder);
        return disappointment is null ? true : throw new SolverException(disappointment);
    }

    /// <summary>
    /// Keeps the summary current, and shows a line that the next replaces on a terminal. In a log, the lines come ever
    /// more rarely.
    /// </summary>
    private void Update()
    {
        double seconds = clock.Elapsed.TotalSeconds;
        if (seconds - saved > 0.5)
        {
            WriteUnfinished("running");
            saved = clock.Elapsed.TotalSeconds + 20 * (clock.Elapsed.TotalSeconds - seconds);
        }

        (string stage, string best) = Status;
        if (
            stage != shown.Stage
            || seconds - shown.Seconds >= (Terminal.IsInteractive ? 0.5 : Math.Clamp(seconds / 4, 10, 900))
        )
        {
            shown = (stage, seconds);
            string line =
                $"{stage}: {Runner.Runs:N0} runs in {Progress.Format(seconds)}{(best == "" ? "" : ", " + best)}";
            (Terminal.IsInteractive ? Terminal.Status : (Action<string>)Terminal.Say)(line);
        }
    }

    private void Stop(TrialPool teams, StudyFolder folder)
    {
        string reason =
            teams.Interruption == Interruption.Signal ? "a signal asked it to stop" : "its wall time is nearly over";
        WriteUnfinished("stopped", reason);
        Terminal.Say(
            $"The search has stopped after {Runner.Runs:N0} runs, because {reason}. "
                + $"Go on with --output {folder.Path} --resume."
        );
        if (Runner.Runs == Runner.Reused)
        {
            Notices.Warn("no trial", $"this job finished no run. Give it more time, or a larger {name}.ranks_per_run.");
        }
    }

    private void Conclude(TrialPool teams, StudyFolder folder)
    {
        if (Runner.Failures is { } failures)
        {
            Notices.Note("failures", failures);
        }

        if (teams.Count > Runner.WidestBatch)
        {
            Notices.Note(
                "teams",
                $"at most {Runner.WidestBatch} of the {teams.Count} teams had work. Use fewer ranks, or raise "
                    + $"{name}.ranks_per_run."
            );
        }

        Terminal.Say($"Open {folder[ResultFolder.Report]} in a browser.");
    }

    /// <summary>What the teams need to know of a study.</summary>
    protected sealed record Plan(RunRequest Request, CaseFile Case, int RanksPerRun, Func<Trial, IProbe> Probe);
}

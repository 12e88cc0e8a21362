using System.CommandLine;
using ParallelTumour.Cli.Reports;
using ParallelTumour.Fitting;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Recording;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli.Commands;

internal sealed class FitCommand(Invocation invocation)
{
    private readonly FolderOptions options = new();

    public Command Create()
    {
        var command = new Command("fit", "Find the values with which a case matches measurements, and forecast.")
        {
            invocation.Case,
            invocation.Set,
        };
        options.AddTo(command);
        command.SetAction(parsed =>
        {
            // Before MPI starts, which on many nodes takes a while.
            var signals = new StopSignals();
            return invocation.AsJob(() => Execute(parsed, signals));
        });
        return command;
    }

    /// <summary>On rank 0, while the others run its trials.</summary>
    private static void Conduct(FitCase fit, TrialPool teams, TrialLog log, ResultFolder folder)
    {
        var files = new FitFolder(folder);
        var progress = new FitProgress(fit, teams);
        var fitter = new Fitter(fit, teams, log, progress.Show);
        files.WriteUnfinished(fitter, "running");
        progress.Begin();
        FitResult? result;
        try
        {
            result = fitter.Run();
        }
        catch (TumourException failure) when (failure is not StorageException)
        {
            files.WriteUnfinished(fitter, "failed", failure.Message);
            throw;
        }

        if (result is null)
        {
            string reason =
                teams.Interruption == Interruption.Signal
                    ? "a signal asked it to stop"
                    : "its wall time is nearly over";
            files.WriteUnfinished(fitter, "stopped", reason);
            progress.Stop(fitter, reason, folder);
            return;
        }

        files.WriteForecast(result.Forecast);
        new FitReport(fit, fitter, result).Write(folder);
        files.WriteFinished(fitter, result);
        progress.Finish(fitter, result, folder);
    }

    private int Execute(ParseResult parsed, StopSignals signals)
    {
        double seconds = options.WallTime(parsed);
        (FitCase fit, InputLog inputs) = Read(parsed);
        using ResultFolder folder = options.Claim(parsed, fit.Request.CasePath);
        TrialLog? log = new FitFolder(folder).Begin(fit, inputs, options.Resumes(parsed));
        using var teams = new TrialPool(fit.Request, fit.Measurements.Probe, fit.RanksPerRun, seconds, signals);
        teams.Direct(() => Conduct(fit, teams, log!, folder));
        return Team.Any(teams.Interruption != Interruption.None) ? RunCommand.Stopped : 0;
    }

    /// <summary>The log of inputs is closed before the trials, which would hash every file again.</summary>
    private (FitCase, InputLog) Read(ParseResult parsed)
    {
        RunRequest request = invocation.ReadRequest(parsed);
        using var inputs = new InputLog();
        return (FitCase.Read(request), inputs);
    }
}

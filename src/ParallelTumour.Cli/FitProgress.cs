using System.Diagnostics;
using ParallelTumour.Fitting;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Fitting.Search;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli;

/// <summary>What a fit says while it runs, and when it ends. On rank 0.</summary>
internal sealed class FitProgress(FitCase fit, TrialPool teams)
{
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private (string Stage, double Seconds) last = ("", 0);

    public void Begin()
    {
        Terminal.Say(
            $"Finding {fit.Measurements.Unknowns.All.Count} value(s) from {fit.Measurements.Misfit.Count:N0} "
                + $"measurements, with {teams.Count} team(s) of {teams.Size} rank(s)."
        );
        if (Team.Size % teams.Size is > 0 and var idle)
        {
            Notices.Note(
                "idle",
                $"{idle} rank(s) make no full team, and stay idle. fit.ranks_per_run sets a team's size."
            );
        }
    }

    /// <summary>A line that the next replaces on a terminal; in a log, lines that come ever more rarely.</summary>
    public void Show(Fitter fitter)
    {
        double seconds = clock.Elapsed.TotalSeconds;
        double pause = Terminal.IsInteractive ? 0.5 : Math.Clamp(seconds / 4, 10, 900);
        if (fitter.Stage == last.Stage && seconds - last.Seconds < pause)
        {
            return;
        }

        last = (fitter.Stage, seconds);
        Misfit misfit = fit.Measurements.Misfit;
        string best = fitter.Objective.Best is { Residuals: var residuals }
            ? ", least misfit "
                + string.Join(
                    ", ",
                    misfit.Blocks.Zip(misfit.Noise(residuals), (block, rms) => $"{rms:G4} in {block.Name}")
                )
            : "";
        string line = $"{fitter.Stage}: {fitter.Runner.Runs:N0} runs in {Progress.Format(seconds)}{best}";
        (Terminal.IsInteractive ? Terminal.Status : (Action<string>)Terminal.Say)(line);
    }

    public void Stop(Fitter fitter, string reason, ResultFolder folder)
    {
        Terminal.Say(
            $"The fit has stopped after {fitter.Runner.Runs:N0} runs, because {reason}. Go on with --output "
                + $"{folder.Path} --resume."
        );
        if (fitter.Runner.Runs == fitter.Runner.Reused)
        {
            Notices.Warn("no trial", "this job finished no run. Give it more time, or a larger fit.ranks_per_run.");
        }
    }

    public void Finish(Fitter fitter, FitResult result, ResultFolder folder)
    {
        TrialRunner runner = fitter.Runner;
        string reused = runner.Reused > 0 ? $" ({runner.Reused:N0} from earlier jobs)" : "";
        Terminal.Say(
            $"Fitted in {runner.Runs:N0} runs{reused} and {Progress.Format(ProcessClock.Elapsed)}. With 95 % intervals:"
        );
        int width = result.Estimates.Max(estimate => estimate.Unknown.Name.Length);
        foreach (Estimate estimate in result.Estimates)
        {
            Terminal.Say(
                $"  {estimate.Unknown.Name.PadRight(width)}  {estimate.Value, -11:G5} {estimate.Lower:G5} to "
                    + $"{estimate.Upper:G5}{(estimate.IsIdentifiable ? "" : "  (not fixed by the data)")}"
            );
        }

        Forecast forecast = result.Forecast;
        foreach (string column in forecast.Scans.Length == 0 ? forecast.Columns : [])
        {
            string test = forecast.Rms(column, trains: false) is { } rms ? $", {rms:G4} in the forecast" : "";
            Terminal.Say($"RMS of {column}: {forecast.Rms(column, trains: true):G4} in training{test}.");
        }

        foreach ((Scan scan, double dice, _, _) in forecast.Scans)
        {
            Terminal.Say(
                $"Dice {dice:F3} with {scan.Name} at t = {scan.Time:G6}, above "
                    + $"{scan.Above:G3}{(scan.Trains ? "" : ", forecast")}."
            );
        }

        Array.ForEach(result.Warnings, warning => Notices.Warn(warning, warning));
        if (result.Failures is { } failures)
        {
            Notices.Note("failures", failures);
        }

        if (teams.Count > runner.WidestBatch)
        {
            Notices.Note(
                "teams",
                $"at most {runner.WidestBatch} of the {teams.Count} teams had work. Use fewer ranks, or raise "
                    + "fit.ranks_per_run or fit.starts."
            );
        }

        Terminal.Say(
            $"Open {folder[ResultFolder.Report]} in a browser. The numbers are in {folder[FitFolder.Summary]}."
        );
    }
}

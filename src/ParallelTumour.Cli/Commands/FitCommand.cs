using ParallelTumour.Cases;
using ParallelTumour.Cli.Reports;
using ParallelTumour.Fitting;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Fitting.Scans;
using ParallelTumour.Fitting.Search;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli.Commands;

internal sealed class FitCommand(Invocation invocation)
    : TrialCommand(invocation, CaseFile.Fit, "Find the values with which a case matches measurements, and forecast.")
{
    private FitCase fit = null!;
    private Fitter fitter = null!;
    private FitFiles files = null!;

    protected override TrialRunner Runner => fitter.Runner;

    protected override (string Stage, string Best) Status
    {
        get
        {
            Misfit misfit = fit.Measurements.Misfit;
            IEnumerable<string> Levels(double[] noise) =>
                misfit
                    .Blocks.Zip(noise)
                    .Where(block => block.First.Members is null)
                    .Select(block => $"{block.Second:G4} in {block.First.Name}");
            return (
                fitter.Stage,
                fitter.Best is { } best ? "least misfit " + string.Join(", ", Levels(misfit.Noise(best.Residuals))) : ""
            );
        }
    }

    protected override Plan Read(RunRequest request)
    {
        fit = FitCase.Read(request);
        return new Plan(fit.Request, fit.Problem.Case, fit.RanksPerRun, fit.Measurements.Probe);
    }

    protected override string Prepare(TrialPool teams, TrialLog log, StudyFolder folder, Action onRound)
    {
        fitter = new Fitter(fit, teams, log, onRound);
        files = new FitFiles(folder);
        return $"Finding {fitter.Unknowns.All.Count} value(s) from "
            + $"{fit.Measurements.Misfit.Measurements:N0} measurements";
    }

    protected override void WriteUnfinished(string status, string? message = null) =>
        files.WriteUnfinished(fitter, status, message);

    protected override string? Complete(StudyFolder folder)
    {
        FitResult result = fitter.Run(folder[StudyFolder.BestRun]);
        files.WriteForecast(result.Forecast);
        new FitReport(fit, Runner, result).Write(folder);
        files.WriteFinished(fitter, result);

        Terminal.Say($"Fitted in {Effort()}. With 95 % intervals:");
        SayValues(result.Estimates);
        SayAgreement(result.Forecast);
        Terminal.Say($"AIC {result.Likelihood.Aic:F1}. The numbers are in {folder[FitFiles.Summary]}.");
        Array.ForEach(result.Warnings, warning => Notices.Warn(warning, warning));
        return null;
    }

    private static void SayValues(Estimate[] estimates)
    {
        int width = estimates.Max(estimate => estimate.Unknown.Name.Length);
        foreach (Estimate estimate in estimates.OrderBy(estimate => estimate.Unknown.Group is not null))
        {
            Terminal.Say(
                $"  {estimate.Unknown.Name.PadRight(width)}  {estimate.Value, -11:G5} "
                    + $"{estimate.Lower:G5} to {estimate.Upper:G5}"
                    + (estimate.Spread is { } spread ? $"  (the median; spread {spread:G3})" : "")
                    + (estimate.IsIdentifiable ? "" : $"  ({estimate.Verdict})")
            );
        }
    }

    private static void SayAgreement(Forecast forecast)
    {
        foreach (string column in forecast.Scans.Length == 0 ? forecast.Columns : [])
        {
            string test = forecast.Rms(column, trains: false) is { } rms ? $", {rms:G4} in the forecast" : "";
            Terminal.Say($"RMS of {column}: {forecast.Rms(column, trains: true):G4} in training{test}.");
        }

        foreach (ScanMatch match in forecast.Scans)
        {
            Terminal.Say(
                $"Dice {match.Dice:F3} with {match.Scan.Name} at t = {match.Time:G6}, above {match.Above:G3}"
                    + (match.Scan.Trains ? "." : $", forecast; {match.DiceUnchanged:F3} if nothing changed.")
            );
        }
    }
}

using ParallelTumour.Fitting.Trials;
using ParallelTumour.ResultFiles;
using ParallelTumour.Simulation;

namespace ParallelTumour.Fitting.Scans;

/// <summary>How the best run meets one scan.</summary>
/// <param name="Offsets">For each patch, how far the simulated outline lies outside the scan's.</param>
/// <param name="Outside">The share of the scan's outline that lies outside the mesh.</param>
internal sealed record Comparison(double Dice, double[] Offsets, double Outside, CrossSection[] Sections);

/// <summary>
/// Compares a trial with the scans. In a fit, a row has the residuals of all scans that are compared. Otherwise it has
/// the volume of each outline in each of its patches.
/// </summary>
internal sealed class ScanProbe(ScanMeasurements measurements, Trial trial) : IProbe
{
    private readonly Scan[] scans = measurements.Scans;
    private readonly Dictionary<Scan, Comparison> comparisons = [];
    private readonly HashSet<Scan> restarted = [];

    public int CurveRows => 12;

    public string Details => Wire.Write(scans.Select(scan => comparisons.GetValueOrDefault(scan)));

    public void Begin(RunState run)
    {
        if (trial.Purpose == Purpose.Forecast)
        {
            Origin.WarnIfOutside(run, scans[0].VoxelSize);
        }

        Intervene(run);
    }

    public double[] Observe(RunState run)
    {
        TumourField Tumour(Scan scan) => new(scan.Shown.In(run), scan.Fraction, LevelOf(scan));
        if (trial.Purpose == Purpose.Fit)
        {
            return
            [
                .. measurements.Compared.SelectMany(scan =>
                    IsDue(scan, run) ? scan.Residuals(Tumour(scan)) : new double[scan.ResidualCount]
                ),
            ];
        }

        foreach (Scan scan in scans.Where(scan => trial.Purpose == Purpose.Forecast && IsDue(scan, run)))
        {
            Overlap overlap = scan.Measure(Tumour(scan));

            // A mesh that is the tumour itself is not meant to cover the scan.
            double outside = scan.Fraction.Field is null ? 0 : scan.ShareOutside(Tumour(scan));
            comparisons[scan] = new Comparison(
                overlap.Dice,
                scan.Offsets(overlap),
                outside,
                scan.Sections(Tumour(scan))
            );
        }

        return [.. measurements.Outlines.SelectMany(scan => scan.Measure(Tumour(scan)).Volumes)];
    }

    public void Intervene(RunState run)
    {
        if (!measurements.Restarts || (trial.Purpose == Purpose.Fit && run.HasEnded))
        {
            return;
        }

        Scan[] due = [.. scans.Where(scan => scan.Trains && IsDue(scan, run) && restarted.Add(scan))];
        foreach (IGrouping<string?, Scan> field in due.GroupBy(scan => scan.Fraction.Field))
        {
            Restart.From(run, [.. field.Select(scan => (scan, LevelOf(scan)))]);
        }
    }

    public IEnumerable<OutputField> Derive(RunState run, Snapshot snapshot) =>
        measurements.Outlines[0] is { Fraction.Field: not null } scan
        && !snapshot.Fields.Any(field => field.Name == OutlineErrors.FieldName)
            ? [Wire.Read<OutlineErrors>(trial.Details!).Probability(scan.Shown.In(run), run.Time, scan, LevelOf(scan))]
            : [];

    private double TimeOf(Scan scan) => trial.Scans?[Array.IndexOf(scans, scan)][0] ?? scan.Time;

    private double LevelOf(Scan scan) => trial.Scans?[Array.IndexOf(scans, scan)][1] ?? scan.Above;

    /// <summary>A model that has ended early stays as it is for all later scans.</summary>
    private bool IsDue(Scan scan, RunState run) =>
        run.Problem.Timetable.Reaches(TimeOf(scan), run.Time)
        && (run.Problem.Timetable.Reaches(run.Time, TimeOf(scan)) || run.HasEnded);
}

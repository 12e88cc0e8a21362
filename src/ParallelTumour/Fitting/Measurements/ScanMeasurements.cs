using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Cases;
using ParallelTumour.Fitting.Search;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.ResultFiles;
using ParallelTumour.Simulation;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>
/// Outlines in scans, against a model's. A residual is the distance between the two over one of a few
/// <see cref="Patches"/>, so finer voxels do not pass for more evidence.
/// </summary>
internal sealed class ScanMeasurements : IMeasurements
{
    private const int MostScans = 100;

    /// <summary>No outline is taken to be placed better than this share of a voxel.</summary>
    private const double Exactness = 0.1;

    private readonly FirstState first;
    private readonly Scan[] scans;
    private readonly Scan[] training;

    // The last scan of each threshold, on whose voxels that outline's volume is forecast.
    private readonly Scan[] outlines;

    /// <summary>Collective.</summary>
    public ScanMeasurements(CaseTable root, CaseTable fit, FirstState first)
    {
        this.first = first;
        CaseTable[] tables = fit.Tables("scans");
        if (first.Fraction is null || tables.Length > MostScans)
        {
            throw fit.Error(
                "scans",
                first.Fraction is null
                    ? $"the {first.Problem.ModelName} model has no tumour to compare with a scan."
                    : $"expected at most {MostScans} scans, found {tables.Length}."
            );
        }

        if (root.RawValueIn("mesh", "symmetry") is string and not "none")
        {
            throw fit.Error("scans", "a mesh with a symmetry cannot be compared with scans. Remove mesh.symmetry.");
        }

        double threshold = first.Fraction?.Threshold ?? 0.5;
        scans = [.. tables.Select(table => new Scan(root, table, first.Dimension, threshold))];
        training = [.. scans.Where(scan => scan.Trains)];
        outlines = [.. scans.GroupBy(scan => scan.Above).Select(same => same.MaxBy(scan => scan.Time)!)];
        Unknowns = new Unknowns(fit, groups: null);
        (Scan Scan, int Patch)[] patches =
        [
            .. training.SelectMany(scan => Enumerable.Range(0, scan.Patches.Count), (scan, patch) => (scan, patch)),
        ];
        if (patches.Length <= Unknowns.All.Count)
        {
            throw fit.Error(
                "scans",
                $"the scans that train have {patches.Length} patches of outline; expected more than the "
                    + $"{Unknowns.All.Count} value(s) to find. Train on more or larger outlines."
            );
        }

        Misfit = new Misfit([
            new Block("outline", patches.Length, Exactness * training.Average(scan => scan.VoxelSize)),
        ])
        {
            Correlation = CreateMatrix.Dense(patches.Length, patches.Length, (i, j) =>
                patches[i].Scan == patches[j].Scan
                    ? patches[i].Scan.Patches.Correlation(patches[i].Patch, patches[j].Patch)
                    : 0
            ),
        };
    }

    public Unknowns Unknowns { get; }

    public Misfit Misfit { get; }

    public Trial[] Trials(Vector<double> point, Purpose purpose, Vector<double>? best = null)
    {
        string[] overrides = Unknowns.Overrides(point, group: null);
        double[] times = [.. scans.Select(scan => scan.Time).Distinct().Order()];
        return purpose == Purpose.Fit
            ? [new Trial(overrides, [.. times.Where(time => time <= training.Max(scan => scan.Time))], purpose)]
            : [first.WholeCourse(overrides, times, first.End, purpose)];
    }

    public IProbe Probe(Trial trial) => new ScanProbe(this, trial);

    public double[] Residuals(Vector<double> point, TrialResult[] results)
    {
        List<double> residuals = [];
        foreach (Scan scan in training)
        {
            int start = residuals.Count;
            residuals.AddRange(
                Enumerable.Range(start, scan.Patches.Count).Select(column => results[0].At(scan.Time, column))
            );
        }

        return [.. residuals];
    }

    public Forecast Forecast(Course best, Sensitivity sensitivity, Uncertainty uncertainty)
    {
        Curve CurveOf(Scan outline, int column)
        {
            Prediction Predict(double time)
            {
                double VolumeIn(Course course) => course.Results[0].At(time, column);
                double scatter = uncertainty.Noise[0] * SharedArea(outline, VolumeIn(best));
                Prediction found = Noise.Constant.Predict(
                    time,
                    VolumeIn(best),
                    sensitivity.Slopes(VolumeIn),
                    scatter,
                    uncertainty
                );
                return found with { Lower = Math.Max(0, found.Lower) };
            }

            double[] times = [.. best.Results[0].Rows.Select(row => Measurements.Forecast.Tidy(row[0])).Distinct()];
            Reading[] readings =
            [
                .. scans
                    .Index()
                    .Where(scan => scan.Item.Above == outline.Above)
                    .Select(scan => new Reading(
                        scan.Index + 1,
                        scan.Item.Mask.Volume,
                        scan.Item.Trains,
                        Predict(scan.Item.Time)
                    )),
            ];
            return new Curve(
                null,
                column == 0 ? "volume" : $"volume above {outline.Above}",
                [.. times.Select(Predict)],
                readings
            );
        }

        Seen[] seen = Wire.Read<Seen[]>(best.Results[0].Details!);
        return new Forecast([.. outlines.Select(CurveOf)], [(null, best.Results[0].Case!)])
        {
            Scans = [.. scans.Zip(seen, (scan, one) => new ScanMatch(scan, one.Dice, one.Offsets, one.Sections))],
            Warnings = [.. scans.Zip(seen, Warning).OfType<string>().Distinct()],
        };
    }

    private static string? Warning(Scan scan, Seen seen) =>
        seen switch
        {
            { Outside: > 0.05 } => $"{100 * seen.Outside:F0} % of the outline in {scan.Name} lies outside the mesh, "
                + "where no values can match it. Check the mesh, and the units of length.",
            { Dice: < 0.7 } when scan.Trains => $"the fit meets {scan.Name} poorly, with a Dice of {seen.Dice:F2}. The "
                + "model may not suit it, or the search may need wider ranges or more fit.starts.",
            _ => null,
        };

    /// <summary>
    /// The error in an outline's volume for a unit error in its patches, if it has the scan's shape and this volume.
    /// </summary>
    private static double SharedArea(Scan scan, double volume)
    {
        Patches patches = scan.Patches;
        IEnumerable<int> all = Enumerable.Range(0, patches.Count);
        double squared = all.Sum(i => all.Sum(j => patches.Areas[i] * patches.Areas[j] * patches.Correlation(i, j)));
        return Math.Sqrt(squared) * Math.Pow(volume / scan.Mask.Volume, 1 - 1.0 / scan.Mask.Dimension);
    }

    private sealed record Seen(double Dice, double[] Offsets, double Outside, CrossSection[] Sections);

    /// <summary>
    /// In a fit, a row has the offsets of all patches that train. Otherwise, the volume of each outline.
    /// </summary>
    private sealed class ScanProbe(ScanMeasurements measurements, Trial trial) : IProbe
    {
        private readonly Dictionary<Scan, Seen> seen = [];

        public int CurveRows => 12;

        public string Details => Wire.Write(measurements.scans.Select(scan => seen.GetValueOrDefault(scan)));

        public double[] Observe(RunState run)
        {
            Snapshot snapshot = run.Evolution.Snapshot();
            TumourFraction fraction = measurements.first.Fraction!;
            TumourField Tumour(Scan scan) => new(snapshot, fraction, scan.Above);
            bool IsDue(Scan scan) =>
                run.Problem.Timetable.Reaches(scan.Time, run.Time)
                && (run.Problem.Timetable.Reaches(run.Time, scan.Time) || run.HasEnded);

            if (trial.Purpose == Purpose.Fit)
            {
                return
                [
                    .. measurements.training.SelectMany(scan =>
                        IsDue(scan) ? Offsets(scan, scan.Measure(Tumour(scan))) : new double[scan.Patches.Count]
                    ),
                ];
            }

            foreach (Scan scan in measurements.scans.Where(scan => trial.Purpose == Purpose.Forecast && IsDue(scan)))
            {
                Overlap overlap = scan.Measure(Tumour(scan));

                // A mesh that is the tumour itself is not meant to cover the scan.
                double outside = fraction.Field is null ? 0 : scan.ShareOutside(Tumour(scan));
                seen[scan] = new Seen(overlap.Dice, Offsets(scan, overlap), outside, scan.Sections(Tumour(scan)));
            }

            return [.. measurements.outlines.Select(scan => scan.Measure(Tumour(scan)).Volumes.Sum())];
        }

        private static double[] Offsets(Scan scan, Overlap overlap) =>
            [.. overlap.Volumes.Select((volume, patch) => scan.Patches.Offset(patch, volume))];
    }
}

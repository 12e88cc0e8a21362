using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Cases;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Fitting.Search;
using ParallelTumour.Fitting.Trials;

namespace ParallelTumour.Fitting.Scans;

/// <summary>
/// Outlines and densities in scans, against a model's. A residual is a mean over one of a few <see cref="Patches"/>, so
/// finer voxels do not pass for more evidence.
/// </summary>
internal sealed class ScanMeasurements : IMeasurements
{
    private const int MostScans = 100;

    private readonly FirstState first;

    /// <summary>Collective.</summary>
    public ScanMeasurements(CaseTable root, CaseTable fit, FirstState first)
    {
        this.first = first;
        CaseTable[] tables = fit.Tables("scans");
        if (tables.Length > MostScans)
        {
            throw fit.Error("scans", $"expected at most {MostScans} scans, found {tables.Length}.");
        }

        if (root.RawValueIn("mesh", "symmetry") is string and not "none")
        {
            throw fit.Error("scans", "a mesh with a symmetry cannot be compared with scans. Remove mesh.symmetry.");
        }

        Unknowns = new Unknowns(fit, groups: null);
        Restarts = fit.Flag("restart", false);
        Scans = [.. tables.Select(table => new Scan(root, table, first))];
        Outlines = [.. Scans.GroupBy(scan => scan.Outline).Select(same => same.MaxBy(scan => scan.Time)!)];
        if (Restarts && Array.Find(Scans, scan => scan.Trains && !scan.Shown.IsWritable) is { } derived)
        {
            throw fit.Error(
                "restart",
                $"the run cannot start anew from {derived.Name}. Expected a scan of a field that the model holds at "
                    + "the vertices, or of a sum of species."
            );
        }

        // A scan that the run starts from tests nothing.
        IGrouping<string, Scan>[] kinds =
        [
            .. Scans.Where(scan => scan.Trains && !(Restarts && scan.Time == 0)).GroupBy(scan => scan.Quantity),
        ];
        Compared = [.. kinds.SelectMany(kind => kind)];
        (Scan Scan, int Own)[] residuals =
        [
            .. Compared.SelectMany(scan => Enumerable.Range(0, scan.ResidualCount), (scan, own) => (scan, own)),
        ];
        if (residuals.Length <= Unknowns.All.Count)
        {
            throw fit.Error(
                "scans",
                $"the scans that train have {residuals.Length} patches of outline; expected more than the "
                    + $"{Unknowns.All.Count} value(s) to find. Train on more or larger outlines."
                    + (Restarts ? " A scan at time 0 only starts the run." : "")
            );
        }

        Misfit = new Misfit([
            .. kinds.Select(kind => new Block(
                kind.Key,
                kind.Sum(scan => scan.ResidualCount),
                kind.Average(scan => scan.Resolution)
            )),
        ])
        {
            Correlation = CreateMatrix.Dense(residuals.Length, residuals.Length, (i, j) =>
                residuals[i].Scan == residuals[j].Scan
                    ? residuals[i].Scan.Correlation(residuals[i].Own, residuals[j].Own)
                    : 0
            ),
        };
    }

    public Unknowns Unknowns { get; }

    public Misfit Misfit { get; }

    public bool Restarts { get; }

    public Scan[] Scans { get; }

    /// <summary>The scans that give residuals, in the order of those.</summary>
    public Scan[] Compared { get; }

    /// <summary>The last scan of each field and level, on whose voxels that outline's volume is forecast.</summary>
    public Scan[] Outlines { get; }

    /// <summary>The model time of each scan.</summary>
    public double[] TimesAt(Vector<double> point) => [.. SettingsAt(point).Select(setting => setting[0])];

    /// <summary>The time and the level of each scan.</summary>
    public double[][] SettingsAt(Vector<double> point)
    {
        CaseFile file = first.CaseWith(Unknowns.Overrides(point, group: null));
        return [.. Scans.Select(scan => new[] { scan.TimeIn(file), scan.LevelIn(file) })];
    }

    public Trial[] Trials(Inquiry inquiry)
    {
        string[] overrides = Unknowns.Overrides(inquiry.Point, group: null);
        double[][] settings = SettingsAt(inquiry.Point);
        double[] times = [.. settings.Select(setting => setting[0])];
        if (inquiry.Purpose != Purpose.Fit)
        {
            double end = Measurements.Forecast.Through(TimesAt(inquiry.Best ?? inquiry.Point).Zip(times))(first.End);
            return [first.WholeCourse(overrides, times, end, inquiry.Purpose, settings)];
        }

        double last = times.Where((_, place) => Scans[place].Trains).Max();
        bool areOwn = Scans
            .Zip(settings)
            .All(pair => pair.Second[0] == pair.First.Time && pair.Second[1] == pair.First.Above);
        return
        [
            new Trial(overrides, [.. times.Where(time => time <= last).Distinct().Order()], Purpose.Fit)
            {
                Scans = areOwn ? null : settings,
            },
        ];
    }

    public IProbe Probe(Trial trial) => new ScanProbe(this, trial);

    public double[] Residuals(Course course)
    {
        double[] times = TimesAt(course.Point);
        List<double> residuals = [];
        foreach (Scan scan in Compared)
        {
            double time = times[Array.IndexOf(Scans, scan)];
            residuals.AddRange(
                Enumerable.Range(residuals.Count, scan.ResidualCount).Select(column => course[0].At(time, column))
            );
        }

        return [.. residuals];
    }

    public Forecast Forecast(Surroundings best) => new ScanForecast(this, best, first.Problem.Units).Make();
}

using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Cases;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Fitting.Trials;

namespace ParallelTumour.Fitting.Scans;

/// <summary>How the best values meet a scan.</summary>
/// <param name="Time">The scan's, with the best values.</param>
/// <param name="Above">Likewise.</param>
/// <param name="Baseline">The last scan of this outline that was trained on: the forecast that nothing changes.</param>
internal sealed record ScanMatch(Scan Scan, double Time, double Above, Comparison Simulated, Scan Baseline)
{
    public double Dice => Simulated.Dice;

    public double DiceUnchanged { get; } = Scan.DiceWith(Baseline);

    /// <summary>Whether it is a forecast, and no better than the baseline.</summary>
    public bool IsBeaten => !Scan.Trains && Dice <= DiceUnchanged;
}

/// <summary>The volume of each outline against time, and how the best run meets each scan.</summary>
internal sealed class ScanForecast
{
    private const double NormalQuantile = 1.96;

    private readonly ScanMeasurements measurements;
    private readonly Surroundings around;
    private readonly Units units;
    private readonly TrialResult best;
    private readonly ScanMatch[] matches;
    private readonly double[] times;

    public ScanForecast(ScanMeasurements measurements, Surroundings around, Units units)
    {
        this.measurements = measurements;
        this.around = around;
        this.units = units;
        best = around.Best[0];
        Scan[] scans = measurements.Scans;
        double[][] settings = measurements.SettingsAt(around.Best.Point);
        Comparison[] simulated = Wire.Read<Comparison[]>(best.Details!);
        Scan Baseline(Scan scan) =>
            scans
                .Index()
                .Where(other => other.Item.Trains)
                .MaxBy(other => (other.Item.Outline == scan.Outline, settings[other.Index][0]))
                .Item;
        matches =
        [
            .. scans.Select(
                (scan, i) => new ScanMatch(scan, settings[i][0], settings[i][1], simulated[i], Baseline(scan))
            ),
        ];
        times = [.. best.Rows.Select(row => Forecast.Tidy(row[0])).Union(matches.Select(match => match.Time)).Order()];
    }

    private ScanMatch[] Compared => [.. matches.Where(match => measurements.Compared.Contains(match.Scan))];

    public Forecast Make() =>
        new([.. measurements.Outlines.Select(CurveOf)], [(null, best.Case!)])
        {
            Scans = matches,
            OutlineErrors = Wire.Write(Errors(measurements.Outlines[0])),
            Warnings = [.. matches.Select(Warning).OfType<string>().Distinct()],
        };

    private static string? Warning(ScanMatch match) =>
        match switch
        {
            { Simulated.Outside: > 0.05 } =>
                $"{100 * match.Simulated.Outside:F0} % of the outline in {match.Scan.Name} lies "
                    + "outside the mesh, where no values can match it. Check the mesh, and the units of length.",
            { Dice: < 0.7, Scan.Trains: true } =>
                $"the fit meets {match.Scan.Name} poorly, with a Dice of {match.Dice:F2}. The "
                    + "model may not suit it, or the search may need wider ranges or more fit.starts.",
            { IsBeaten: true } =>
                $"the forecast of {match.Scan.Name} has a Dice of {match.Dice:F3}, which does not beat "
                    + $"the {match.DiceUnchanged:F3} of no change since {match.Baseline.Name}.",
            _ => null,
        };

    /// <summary>
    /// How much larger than the scan's an outline's area is, if it has the scan's shape and this volume.
    /// </summary>
    private static double Growth(Scan scan, double volume) =>
        Math.Pow(volume / scan.Mask.Volume, 1 - 1.0 / scan.Mask.Dimension);

    /// <summary>At each time, an outline's volume in some of its patches.</summary>
    private Func<Course, Vector<double>> Volumes(Scan outline, int firstPatch, int patches)
    {
        int start =
            firstPatch + measurements.Outlines.TakeWhile(other => other != outline).Sum(other => other.Patches.Count);
        return course =>
        {
            // A scan is taken at a time of the clinic's clock, whose model time may vary with the point.
            Func<double, double> retimed = Forecast.Through(
                matches.Select(match => match.Time).Zip(measurements.TimesAt(course.Point))
            );
            return CreateVector.Dense(times.Length, i =>
                Enumerable.Range(start, patches).Sum(column => course[0].At(retimed(times[i]), column))
            );
        };
    }

    private Leeway[] LeewayOf(Func<Course, Vector<double>> volumes) =>
        around.LeewayOf(measurements.Unknowns.AxesOf(group: null), volumes);

    /// <summary>The standard deviation of a patch's offset, and the block whose degrees of freedom it has.</summary>
    private (double Noise, int Block) PatchNoise()
    {
        int block = measurements.Misfit.Blocks.ToList().FindIndex(one => one.Name == Scan.OutlineQuantity);
        double squares = Compared.SelectMany(match => match.Simulated.Offsets).Average(offset => offset * offset);
        return block >= 0
            ? (around.Uncertainty.Noise[block], block)
            : (double.Hypot(Math.Sqrt(squares), Scan.Exactness * measurements.Scans[0].VoxelSize), 0);
    }

    private Curve CurveOf(Scan outline, int place)
    {
        (double noise, int block) = PatchNoise();
        Func<Course, Vector<double>> volumesIn = Volumes(outline, 0, outline.Patches.Count);
        Vector<double> volumes = volumesIn(around.Best);
        Prediction Predict(Leeway leeway, int i)
        {
            double scatter = noise * outline.Patches.SharedArea() * Growth(outline, volumes[i]);
            Prediction found = Noise.Constant.Predict(
                (times[i], volumes[i]),
                leeway,
                scatter,
                around.Uncertainty,
                block
            );
            return found with { Lower = Math.Max(0, found.Lower) };
        }

        Prediction[] predictions = [.. LeewayOf(volumesIn).Select(Predict)];
        Reading[] readings =
        [
            .. from match in matches.Index()
            let scan = match.Item.Scan
            where scan.Outline == outline.Outline
            select new Reading(
                match.Index + 1,
                scan.Mask.Volume,
                scan.Trains,
                predictions[Array.IndexOf(times, match.Item.Time)]
            ),
        ];
        string of = outline.Fraction == measurements.Outlines[0].Fraction ? "" : $" of {outline.Fraction.Field}";
        string column = place == 0 ? "volume" : $"volume{of} above {outline.Outline.Level}";
        string? unit = units.Length?.Name is { } name && !char.IsLetter(name[0]) ? $"({name})" : units.Length?.Name;
        return new Curve(null, column, predictions, readings)
        {
            Title = unit is null ? column : $"{column} ({unit}{(outline.Mask.Dimension == 3 ? '³' : '²')})",
        };
    }

    /// <summary>
    /// The uncertainty of the values moves each patch. An outline also scatters from place to place within a patch, by
    /// as much as it did in the scans that were trained on: their Dice gives its mean distance.
    /// </summary>
    private OutlineErrors Errors(Scan outline)
    {
        double distance = Compared.Average(match =>
            2 * (1 - match.Dice) * match.Scan.Mask.Volume / match.Scan.Patches.Areas.Sum()
        );
        double scatter = Math.Max(PatchNoise().Noise, Math.Sqrt(Math.PI / 2) * distance);
        Vector<double> volumes = Volumes(outline, 0, outline.Patches.Count)(around.Best);
        Leeway[][] patches =
        [
            .. Enumerable.Range(0, outline.Patches.Count).Select(patch => LeewayOf(Volumes(outline, patch, 1))),
        ];
        double Error(int patch, int i)
        {
            (double below, double above) = patches[patch][i].Margins(around.Uncertainty.Quantile(0), 0, 0);
            double area =
                outline.Patches.Areas[patch] * Growth(outline, Math.Max(volumes[i], outline.Patches.VoxelVolume));
            return double.Hypot((below + above) / 2 / NormalQuantile / area, scatter);
        }

        return new OutlineErrors([
            .. times.Select(double[] (time, i) => [time, .. patches.Select((_, patch) => Error(patch, i))]),
        ]);
    }
}

using MathNet.Numerics;
using ParallelTumour.Fitting.Scans;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>A value at a model time, with the 95 % band for a new measurement of it.</summary>
internal sealed record Prediction(double Time, double Value, double Lower, double Upper);

/// <summary>A measurement, and what the best values make of it.</summary>
/// <param name="Row">Its row in the data file, or the number of its scan.</param>
internal sealed record Reading(int Row, double Measured, bool Trains, Prediction Predicted)
{
    public double Residual => Measured - Predicted.Value;

    public bool IsInBand => Measured >= Predicted.Lower && Measured <= Predicted.Upper;
}

/// <summary>One quantity of one group against time.</summary>
/// <param name="Group">Null if the data have no groups.</param>
internal sealed record Curve(string? Group, string Column, Prediction[] Predictions, Reading[] Readings)
{
    /// <summary>The quantity as an axis names it, with its unit.</summary>
    public string Title { get; init; } = Column;

    /// <summary>The data's own measure of time, if they have one: its name, and its value at a model time.</summary>
    public (string Name, Func<double, double> At)? Clock { get; init; }
}

/// <summary>The best values' account of all measurements, and of the time after them.</summary>
/// <param name="Cases">The fitted case of each group, as TOML.</param>
internal sealed record Forecast(Curve[] Curves, (string? Group, string Text)[] Cases)
{
    /// <summary>In the order of the scans; none for a table.</summary>
    public ScanMatch[] Scans { get; init; } = [];

    /// <summary>Of a fit to scans: what the best run needs for its map of probability, as JSON.</summary>
    public string? OutlineErrors { get; init; }

    /// <summary>Of a fit to a table: which of its rows and columns were used, in words.</summary>
    public string? Account { get; init; }

    /// <summary>What the user should know about the data, or about how the model meets them.</summary>
    public string[] Warnings { get; init; } = [];

    /// <summary>The root mean square of a column's residuals; null if it has none of this kind.</summary>
    public double? Rms(string column, bool trains) =>
        Readings(column).Where(reading => reading.Trains == trains).ToArray() is [_, ..] readings
            ? Math.Sqrt(readings.Average(reading => reading.Residual * reading.Residual))
            : null;

    public IEnumerable<string> Columns => Curves.Select(curve => curve.Column).Distinct();

    public IEnumerable<Reading> Readings(string column) =>
        Curves.Where(curve => curve.Column == column).SelectMany(curve => curve.Readings);

    /// <summary>Some fifty round times from 0 to the end, and the given ones.</summary>
    public static double[] Times(double end, IEnumerable<double> given)
    {
        double power = Math.Pow(10, Math.Floor(Math.Log10(end / 30)));
        int[] digits = [5, 2, 1];
        double gap = power * digits.FirstOrDefault(digit => digit * power <= end / 30, 1);
        IEnumerable<double> round = end > 0 ? Enumerable.Range(0, (int)(end / gap) + 1).Select(i => Tidy(i * gap)) : [];
        return [.. round.Where(time => time < end).Concat(given).Append(end).Distinct().Order()];
    }

    /// <summary>Linear between the pairs, and beyond them. One pair gives a shift.</summary>
    public static Func<double, double> Through(IEnumerable<(double From, double To)> pairs)
    {
        (double From, double To)[] knots = [.. pairs.DistinctBy(pair => pair.From)];
        if (knots.All(knot => knot.From == knot.To))
        {
            return time => time;
        }

        Dictionary<double, double> exact = knots.ToDictionary();
        Func<double, double> between =
            knots.Length == 1
                ? time => time + knots[0].To - knots[0].From
                : Interpolate.Linear(knots.Select(knot => knot.From), knots.Select(knot => knot.To)).Interpolate;
        return time => exact.TryGetValue(time, out double known) ? known : between(time);
    }

    /// <summary>Without round-off, so that equal times are equal.</summary>
    public static double Tidy(double time) => double.Parse($"{time:G12}") + 0.0;
}

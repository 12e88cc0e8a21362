namespace ParallelTumour.Cli.Reports;

/// <summary>A range of values along a side of a figure, or on a colour bar.</summary>
internal sealed record Axis(string Title, double Least, double Most)
{
    /// <summary>Values that differ by less than this part of their size differ by round-off.</summary>
    public const double RoundOff = 1e-9;

    private static readonly int[] RoundSteps = [1, 2, 5];

    /// <summary>Ticks in place of round values, such as the names of choices.</summary>
    public (double Value, string Label)[]? Labels { get; init; }

    /// <summary>Whether a value can be drawn: differences of such values are still finite.</summary>
    public static bool IsDrawable(double value) => Math.Abs(value) < 1e300;

    /// <summary>A name with its unit, if it has one.</summary>
    public static string Titled(string name, string? unit) => unit is null ? name : $"{name} ({unit})";

    /// <summary>Around the values, with a margin as a part of their range. A constant gets its middle.</summary>
    public static Axis Around(string title, IEnumerable<double> values, double margin = 0)
    {
        double[] drawable = [.. values.Where(IsDrawable).DefaultIfEmpty()];
        double least = drawable.Min();
        double most = drawable.Max();
        double size = Math.Max(-least, most);
        double extra = most - least > RoundOff * size + 1e-290 ? margin * (most - least) : Math.Max(0.1 * size, 1e-290);
        return size < 1e-290 ? new(title, -1, 1) : new(title, least - extra, most + extra);
    }

    public double Fraction(double value) => (value - Least) / (Most - Least);

    /// <summary>Round values, each with the digits that tell it from the next.</summary>
    public (double Value, string Label)[] Ticks(int most)
    {
        double least = (Most - Least) / Math.Max(most, 2);
        double power = Math.Pow(10, Math.Floor(Math.Log10(least)));
        double step = power * RoundSteps.FirstOrDefault(factor => factor * power >= least * (1 - 1e-9), 10);
        double size = Math.Max(-Least, Most);
        string format = size is >= 1e-3 and < 1e6 ? "0.#############" : "0.#############e0";
        double first = Math.Ceiling(Least / step - 1e-9);
        return Labels
            ??
            [
                .. Enumerable
                    .Range(0, most + 3)
                    .Select(index => (first + index) * step)
                    .Where(value => Fraction(value) <= 1 + 1e-9)
                    .Select(value => (value, value == 0 ? "0" : value.ToString(format).Replace('-', '−'))),
            ];
    }
}

namespace ParallelTumour.Cases;

/// <summary>The numbers that a key accepts, and the words for them in an error.</summary>
public sealed class Bound(string description, Func<double, bool> allows)
{
    public static Bound Any { get; } = new("a number", _ => true);

    public static Bound Positive { get; } = new("a number above 0", value => value > 0) { Least = 0 };

    public static Bound NonNegative { get; } = AtLeast(0);

    internal string Description => description;

    /// <summary>No number that it accepts is lower.</summary>
    internal double Least { get; private init; } = double.NegativeInfinity;

    /// <summary>No number that it accepts is higher.</summary>
    internal double Most { get; private init; } = double.PositiveInfinity;

    public static Bound AtLeast(double least) =>
        new($"a number of at least {least}", value => value >= least) { Least = least };

    public static Bound Between(double least, double most) =>
        new($"a number from {least} to {most}", value => value >= least && value <= most)
        {
            Least = least,
            Most = most,
        };

    public static Bound Whole(int least, int most) =>
        new($"a whole number from {least} to {most}", value =>
            double.IsInteger(value) && value >= least && value <= most
        );

    internal bool Allows(double value) => double.IsFinite(value) && allows(value);
}

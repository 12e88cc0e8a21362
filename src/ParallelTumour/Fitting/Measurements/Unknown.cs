namespace ParallelTumour.Fitting.Measurements;

/// <summary>A value to be found. The search sees its range as the positions from 0 to 1.</summary>
/// <param name="Group">The one group that it applies to, or null for all.</param>
internal sealed record Unknown(string Key, string? Group, double Lower, double Upper, double Start)
{
    /// <summary>Whether it is drawn from a population; or, without a group, is that population's median.</summary>
    public bool IsRandom { get; init; }

    public bool IsWhole { get; init; }

    public bool IsMedian => IsRandom && Group is null;

    public string Name => Group is null ? Key : $"{Key}[{Group}]";

    /// <summary>
    /// A range of a factor of ten or more is searched by its logarithm, and so is a log-normal value.
    /// </summary>
    public bool IsLogarithmic => Lower > 0 && (IsRandom || Upper >= 10 * Lower);

    /// <summary>
    /// A range such as [0, 1e9] says that the order of magnitude is unknown. It is searched by the logarithm too, but
    /// linearly within this distance of 0. Null for other ranges.
    /// </summary>
    private double? Knee
    {
        get
        {
            double width = Upper - Lower;
            bool hasBothSigns = Lower < 0 && Upper > 0;
            double size = Start == 0 ? width : Math.Abs(Start);
            size = width >= (hasBothSigns ? 1e6 : 1e4) ? Math.Min(size, 1) : size;
            return Lower <= 0 && width >= (hasBothSigns ? 1e4 : 300) * size ? size / 3 : null;
        }
    }

    /// <summary>To twelve digits, so that the case's own value and the bounds come back as they were written.</summary>
    public double ValueAt(double position)
    {
        double stretched = double.Lerp(Stretch(Lower), Stretch(Upper), position);
        double value = IsLogarithmic ? Math.Exp(stretched) : Knee * Math.Sinh(stretched) ?? stretched;
        return Math.Clamp(IsWhole ? Math.Round(value) + 0.0 : double.Parse($"{value:G12}"), Lower, Upper);
    }

    public double PositionOf(double value) => (Stretch(value) - Stretch(Lower)) / (Stretch(Upper) - Stretch(Lower));

    /// <summary>A hundredth of the range; less if that would change a rate or a size by more than 3 %.</summary>
    public double Increment(double position)
    {
        double value = ValueAt(position);
        double further = value + 0.03 * double.Hypot(value, Knee ?? 0);
        return Lower < 0 && Knee is null ? 0.01 : Math.Clamp(PositionOf(further) - position, 1e-5, 0.01);
    }

    private double Stretch(double value) =>
        IsLogarithmic ? Math.Log(value)
        : Knee is { } knee ? Math.Asinh(value / knee)
        : value;
}

namespace ParallelTumour.Expressions;

/// <summary>All that a value may be, while the variables of its expression range over intervals of their own.</summary>
internal readonly record struct Enclosure(double Low, double High)
{
    private static readonly Enclosure Everything = new(double.NegativeInfinity, double.PositiveInfinity);

    public Enclosure(double value)
        : this(value, value) { }

    private bool HoldsZero => Low <= 0 && High >= 0;

    /// <summary>
    /// Encloses an instruction's result. It may be wider than the true range, and less so the narrower they are.
    /// </summary>
    public static Enclosure Apply(in Instruction instruction, Enclosure a, Enclosure b, Enclosure c) =>
        instruction.Operation switch
        {
            _ when a.Low == a.High && b.Low == b.High && c.Low == c.High => new(instruction.Apply(a.Low, b.Low, c.Low)),
            Operation.Multiply when instruction.A == instruction.B => Corners(instruction, a, b)
                .From(a.HoldsZero ? 0 : double.MinValue),
            Operation.Divide or Operation.Mod when b.HoldsZero => Everything,
            Operation.Mod when b.Low != b.High || Math.Floor(a.Low / b.Low) != Math.Floor(a.High / b.Low) => b.With(
                new(0)
            ),
            Operation.Noise => new(-Noise.Largest, Noise.Largest),
            Operation.Square or Operation.Abs or Operation.Cosh or Operation.Power when a.HoldsZero => Corners(
                    instruction,
                    a,
                    b
                )
                .With(Corners(instruction, new(0), b)),
            Operation.Log or Operation.Sqrt => Corners(instruction, a.From(0), b),
            Operation.Equal or Operation.NotEqual when a.Low <= b.High && b.Low <= a.High => new(0, 1),
            Operation.If when !a.HoldsZero => b,
            Operation.If => a.Low == a.High ? c : b.With(c),
            Operation.Atan2 when a.HoldsZero && b.Low <= 0 => new(-Math.PI, Math.PI),
            Operation.Sin => Wave(Corners(instruction, a, b), a, crest: Math.PI / 2),
            Operation.Cos => Wave(Corners(instruction, a, b), a, crest: 0),
            Operation.Tan when a.Meets(Math.PI / 2, Math.PI) => Everything,
            _ => Corners(instruction, a, b),
        };

    /// <summary>The least interval that holds both. What is not a number is left out.</summary>
    public Enclosure With(Enclosure other) => new(double.MinNumber(Low, other.Low), double.MaxNumber(High, other.High));

    public bool Leaves(Enclosure other) => Low < other.Low || High > other.High;

    /// <summary>The range of an operation that is monotone in each operand.</summary>
    private static Enclosure Corners(in Instruction instruction, Enclosure a, Enclosure b) =>
        new Enclosure(instruction.Apply(a.Low, b.Low, 0))
            .With(new(instruction.Apply(a.Low, b.High, 0)))
            .With(new(instruction.Apply(a.High, b.Low, 0)))
            .With(new(instruction.Apply(a.High, b.High, 0)));

    private static Enclosure Wave(Enclosure ends, Enclosure angle, double crest) =>
        new(angle.Meets(crest + Math.PI, Math.Tau) ? -1 : ends.Low, angle.Meets(crest, Math.Tau) ? 1 : ends.High);

    private bool Meets(double point, double period) => point + period * Math.Ceiling((Low - point) / period) <= High;

    private Enclosure From(double least) => new(Math.Max(Low, least), Math.Max(High, least));
}

namespace ParallelTumour.Expressions;

/// <summary>
/// A result in a <see cref="CodeBuilder"/>, with the arithmetic of numbers. Zeros and ones drop out, so a sparse
/// Jacobian gives short code.
/// </summary>
internal sealed record Term(CodeBuilder Code, int Index)
{
    public double? Constant => Code[Index] is { Operation: Operation.Number } number ? number.Number : null;

    public bool IsZero => Constant == 0;

    public static Term operator +(Term a, Term b) =>
        a.IsZero ? b
        : b.IsZero ? a
        : a.Apply(Operation.Add, b);

    public static Term operator -(Term a, Term b) =>
        b.IsZero ? a
        : a.IsZero ? -b
        : a.Apply(Operation.Subtract, b);

    public static Term operator -(Term a) => a.Apply(Operation.Negate);

    public static Term operator *(Term a, Term b) =>
        a.IsZero || b.Constant == 1 ? a
        : b.IsZero || a.Constant == 1 ? b
        : a.Apply(Operation.Multiply, b);

    public static Term operator /(Term a, Term b) => a.IsZero || b.Constant == 1 ? a : a.Apply(Operation.Divide, b);

    public static Term operator +(double a, Term b) => b.Code.Number(a) + b;

    public static Term operator -(double a, Term b) => b.Code.Number(a) - b;

    public static Term operator *(double a, Term b) => b.Code.Number(a) * b;

    public static Term operator /(double a, Term b) => b.Code.Number(a) / b;

    public static Term Abs(Term a) => a.Apply(Operation.Abs);

    public static Term Exp(Term a) => a.Apply(Operation.Exp);

    public static Term Max(Term a, Term b) => a.Apply(Operation.Max, b);

    public static Term Less(Term a, Term b) => a.Apply(Operation.Less, b);

    public static Term Less(Term a, double b) => Less(a, a.Code.Number(b));

    public static Term If(Term test, Term yes, Term no) =>
        yes == no ? yes : test.Code.Apply(Operation.If, test, yes, no);

    public Term Apply(Operation operation) => Code.Apply(operation, this);

    public Term Apply(Operation operation, Term second) => Code.Apply(operation, this, second);

    /// <summary>The derivative by a variable. A switch has none, and where one is infinite, it is taken as 0.</summary>
    public Term Slope(Term variable)
    {
        Term slope = Derivative(variable);
        return slope.Constant is null ? If(Less(Abs(slope), double.MaxValue), slope, Code.Number(0)) : slope;
    }

    private Term Derivative(Term variable)
    {
        if (!Code[Index].HasOperands)
        {
            return Code.Number(this == variable ? 1 : 0);
        }

        long key = (long)Index * 0x7fffffff + variable.Index;
        if (!Code.Derivatives.TryGetValue(key, out int index))
        {
            Code.Derivatives[key] = index = ChainRule(Code[Index], variable).Index;
        }

        return new Term(Code, index);
    }

    private Term ChainRule(Instruction instruction, Term variable)
    {
        (Term a, Term b, Term c) = (new(Code, instruction.A), new(Code, instruction.B), new(Code, instruction.C));
        (Term da, Term db, Term dc) = (a.Derivative(variable), b.Derivative(variable), c.Derivative(variable));
        return instruction.Operation switch
        {
            _ when da.IsZero && db.IsZero && dc.IsZero => da,
            Operation.Add => da + db,
            Operation.Subtract => da - db,
            Operation.Multiply => da * b + a * db,
            Operation.Divide => (da - this * db) / b,
            Operation.Negate => -da,
            Operation.Square => 2 * a * da,
            Operation.Power => b * a.Apply(Operation.Power, -1 + b) * da + this * a.Apply(Operation.Log) * db,
            Operation.If => If(a, db, dc),
            Operation.Min => If(Less(a, b), da, db),
            Operation.Max => If(Less(b, a), da, db),
            Operation.Atan2 => (b * da - a * db) / (a * a + b * b),
            Operation.Sin => a.Apply(Operation.Cos) * da,
            Operation.Cos => -a.Apply(Operation.Sin) * da,
            Operation.Tan => (1 + this * this) * da,
            Operation.Tanh => (1 - this * this) * da,
            Operation.Exp => this * da,
            Operation.Log => da / a,
            Operation.Sqrt => da / (2 * this),
            Operation.Abs => If(Less(a, 0), -da, da),
            Operation.Atan => da / (1 + a * a),
            Operation.Sinh => a.Apply(Operation.Cosh) * da,
            Operation.Cosh => a.Apply(Operation.Sinh) * da,
            Operation.Atanh => da / (1 - a * a),
            Operation.Erf => 2 / Math.Sqrt(Math.PI) * Exp(-a * a) * da,
            Operation.Log10 => da / (Math.Log(10) * a),
            Operation.Mod => da - (a / b).Apply(Operation.Floor) * db,
            _ => Code.Number(0),
        };
    }
}

namespace ParallelTumour.Expressions;

internal enum Operation
{
    Number,
    Variable,
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    Square,
    Power,
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    If,
    Min,
    Max,
    Atan2,
    Sin,
    Cos,
    Tan,
    Tanh,
    Exp,
    Log,
    Sqrt,
    Abs,
    Atan,
    Sinh,
    Cosh,
    Atanh,
    Erf,
    Log10,
    Sign,
    Floor,
    Mod,
    Noise,
}

/// <summary>
/// One operation on the results of earlier instructions. It repeats its last operand in the places that it does not
/// need. For a variable, <paramref name="A"/> is its place among the expression's variables.
/// </summary>
internal readonly record struct Instruction(Operation Operation, int A, int B, int C, double Number = 0)
{
    public bool HasOperands => Operation > Operation.Variable;

    /// <summary>Whether its result jumps.</summary>
    public bool IsSwitch =>
        Operation is (>= Operation.Less and <= Operation.If) or Operation.Sign or Operation.Floor or Operation.Mod;

    /// <summary>Every value is a double: a comparison gives 1 or 0.</summary>
    public double Apply(double a, double b, double c) =>
        Operation switch
        {
            Operation.Add => a + b,
            Operation.Subtract => a - b,
            Operation.Multiply => a * b,
            Operation.Divide => a / b,
            Operation.Negate => -a,
            Operation.Square => a * a,
            Operation.Power => Math.Pow(a, b),
            Operation.Less => a < b ? 1 : 0,
            Operation.LessOrEqual => a <= b ? 1 : 0,
            Operation.Equal => a == b ? 1 : 0,
            Operation.NotEqual => a != b ? 1 : 0,
            Operation.If => a != 0 ? b : c,
            Operation.Min => Math.Min(a, b),
            Operation.Max => Math.Max(a, b),
            Operation.Atan2 => Math.Atan2(a, b),
            Operation.Sin => Math.Sin(a),
            Operation.Cos => Math.Cos(a),
            Operation.Tan => Math.Tan(a),
            Operation.Tanh => Math.Tanh(a),
            Operation.Exp => Math.Exp(a),
            Operation.Log => Math.Log(a),
            Operation.Sqrt => Math.Sqrt(a),
            Operation.Abs => Math.Abs(a),
            Operation.Atan => Math.Atan(a),
            Operation.Sinh => Math.Sinh(a),
            Operation.Cosh => Math.Cosh(a),
            Operation.Atanh => Math.Atanh(a),
            Operation.Erf => MathNet.Numerics.SpecialFunctions.Erf(a),
            Operation.Log10 => Math.Log10(a),
            Operation.Sign => a > 0 ? 1
            : a < 0 ? -1
            : a,
            Operation.Floor => Math.Floor(a),
            Operation.Mod => a - b * Math.Floor(a / b),
            Operation.Noise => Noise.At(a, b, c, seed: Number),
            _ => Number,
        };
}

/// <summary>
/// An expression of named variables, compiled to straight-line code. What is constant has been worked out, and what is
/// repeated stands once. The same code runs on numbers, on vectors and on intervals.
/// </summary>
/// <param name="Origin">The file, line and key, which errors begin with.</param>
/// <param name="Code">Its last instruction gives the result.</param>
/// <param name="Variables">The names that it uses, in <see cref="Runtime.Spelling.Normal"/> spelling.</param>
internal sealed record Expression(string Text, string Origin, Instruction[] Code, string[] Variables)
{
    /// <summary>The value, if it has no variables.</summary>
    public double? Constant => Variables.Length == 0 ? Code[^1].Number : null;

    /// <param name="names">The variables that it may use; null for any.</param>
    /// <param name="constants">By their normal spelling. They win over variables of the same name.</param>
    /// <exception cref="Runtime.InputException">If the text is no expression, or uses another name.</exception>
    public static Expression Parse(
        string text,
        string origin,
        IEnumerable<string>? names,
        IReadOnlyDictionary<string, double>? constants = null,
        IReadOnlyDictionary<string, Definition>? definitions = null
    ) => ExpressionParser.Parse(new Definition(text, origin), names, constants, definitions);

    /// <summary>The value, which need not be finite, given one for each of <see cref="Variables"/>.</summary>
    public double Evaluate(ReadOnlySpan<double> variables)
    {
        Span<double> results = stackalloc double[Code.Length];
        for (int i = 0; i < Code.Length; i++)
        {
            ref readonly Instruction next = ref Code[i];
            results[i] = next.Operation switch
            {
                Operation.Number => next.Number,
                Operation.Variable => variables[next.A],
                _ => next.Apply(results[next.A], results[next.B], results[next.C]),
            };
        }

        return results[^1];
    }

    /// <summary>Encloses the results of the first so many instructions, given a range for each variable.</summary>
    public void Enclose(ReadOnlySpan<Enclosure> variables, Span<Enclosure> parts)
    {
        for (int i = 0; i < parts.Length; i++)
        {
            ref readonly Instruction next = ref Code[i];
            parts[i] = next.Operation switch
            {
                Operation.Number => new Enclosure(next.Number),
                Operation.Variable => variables[next.A],
                _ => Enclosure.Apply(next, parts[next.A], parts[next.B], parts[next.C]),
            };
        }
    }

    /// <summary>What one of its instructions computes.</summary>
    public Expression Part(int instruction)
    {
        (Instruction[] code, string[] variables, _) = CodeBuilder.Prune(Code, Variables, [instruction]);
        return this with { Code = code, Variables = variables };
    }

    /// <summary>For each instruction, whether its result depends on a variable that passes the test.</summary>
    public bool[] Depends(Func<string, bool> on)
    {
        bool[] depends = new bool[Code.Length];
        foreach ((int i, Instruction next) in Code.Index())
        {
            depends[i] = next.HasOperands
                ? depends[next.A] || depends[next.B] || depends[next.C]
                : next.Operation == Operation.Variable && on(Variables[next.A]);
        }

        return depends;
    }
}

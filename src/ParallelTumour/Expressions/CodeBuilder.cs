namespace ParallelTumour.Expressions;

/// <summary>
/// Builds straight-line code in which what is constant is worked out, and what is repeated stands once.
/// </summary>
internal sealed class CodeBuilder
{
    private readonly List<Instruction> code = [];
    private readonly Dictionary<Key, int> known = [];
    private readonly OrderedDictionary<string, int> variables = [];

    /// <summary>The derivatives that have been taken: of which instruction, by which, and the result.</summary>
    public Dictionary<long, int> Derivatives { get; } = [];

    public Instruction this[int index] => code[index];

    /// <summary>The code that some results need, its variables, and where the results now stand.</summary>
    public static (Instruction[] Code, string[] Variables, int[] Results) Prune(
        IReadOnlyList<Instruction> code,
        IReadOnlyList<string> variables,
        int[] results
    )
    {
        bool[] isNeeded = new bool[code.Count];
        Array.ForEach(results, result => isNeeded[result] = true);
        for (int i = code.Count - 1; i >= 0; i--)
        {
            if (isNeeded[i] && code[i] is { HasOperands: true } next)
            {
                isNeeded[next.A] = isNeeded[next.B] = isNeeded[next.C] = true;
            }
        }

        List<Instruction> kept = [];
        List<string> used = [];
        int[] place = new int[code.Count];
        for (int i = 0; i < code.Count; i++)
        {
            Instruction next = code[i];
            place[i] = kept.Count;
            if (isNeeded[i] && next.Operation == Operation.Variable)
            {
                kept.Add(next with { A = used.Count });
                used.Add(variables[next.A]);
            }
            else if (isNeeded[i])
            {
                kept.Add(
                    next.HasOperands ? next with { A = place[next.A], B = place[next.B], C = place[next.C] } : next
                );
            }
        }

        return ([.. kept], [.. used], Array.ConvertAll(results, result => place[result]));
    }

    public Term Number(double value) => Emit(new Instruction(Operation.Number, 0, 0, 0, value));

    public Term Variable(string name)
    {
        variables.TryAdd(name, variables.Count);
        return Emit(new Instruction(Operation.Variable, variables[name], 0, 0));
    }

    public Term Apply(Operation operation, Term a) => Apply(operation, a, a, a);

    public Term Apply(Operation operation, Term a, Term b) => Apply(operation, a, b, b);

    public Term Apply(Operation operation, Term a, Term b, Term c, double number = 0)
    {
        var instruction = new Instruction(operation, a.Index, b.Index, c.Index, number);
        return a.Constant is { } first && b.Constant is { } second && c.Constant is { } third
            ? Number(instruction.Apply(first, second, third))
            : Emit(instruction);
    }

    /// <summary>An expression within this code.</summary>
    /// <param name="variable">What each of its variables stands for; by default, itself.</param>
    /// <param name="replace">What an instruction stands for, if it is not to be computed here.</param>
    public Term Import(Expression expression, Func<string, Term>? variable = null, Func<int, Term?>? replace = null)
    {
        var parts = new Term[expression.Code.Length];
        foreach ((int i, Instruction next) in expression.Code.Index())
        {
            parts[i] = replace?.Invoke(i)
                ?? next.Operation switch
                {
                    Operation.Number => Number(next.Number),
                    Operation.Variable => (variable ?? Variable)(expression.Variables[next.A]),
                    _ => Apply(next.Operation, parts[next.A], parts[next.B], parts[next.C], next.Number),
                };
        }

        return parts[^1];
    }

    public (Instruction[] Code, string[] Variables, int[] Results) Finish(params Term[] results) =>
        Prune(code, [.. variables.Keys], Array.ConvertAll(results, result => result.Index));

    public Expression Finish(Term result, string text, string origin)
    {
        (Instruction[] kept, string[] used, _) = Finish(result);
        return new Expression(text, origin, kept, used);
    }

    private Term Emit(Instruction next)
    {
        // By its bits, -0 is not 0.
        var key = new Key(next.Operation, next.A, next.B, next.C, BitConverter.DoubleToInt64Bits(next.Number));
        if (!known.TryGetValue(key, out int index))
        {
            known[key] = index = code.Count;
            code.Add(next);
        }

        return new Term(this, index);
    }

    private sealed record Key(Operation Operation, int A, int B, int C, long Bits);
}

using System.Runtime.CompilerServices;
using ParallelTumour.Elements;

namespace ParallelTumour.Expressions;

/// <summary>
/// An expression on the sites of one mesh, as vector code. Each part is computed no more often than it changes: a part
/// of place alone once, a part of time alone once in a call, and the rest block by block, within the nearest cache.
/// </summary>
internal sealed class Kernel
{
    private const int Block = 256;

    private readonly Instruction[] code;
    private readonly Sites sites;
    private readonly string[] names;
    private readonly NamedValue?[] signals;
    private readonly FieldName?[] fields;

    // The instructions that are the same at all sites, and those that differ and change.
    private readonly int[] uniform;
    private readonly int[] changing;

    // Each instruction's results: for one block, or for all sites if they are kept.
    private readonly double[][] results;
    private readonly bool[] isWhole;

    /// <param name="signals">The variables that change but are the same at all sites: t, and schedules.</param>
    public Kernel(Expression expression, Sites sites, IEnumerable<NamedValue> signals, IEnumerable<FieldName> fields)
    {
        code = expression.Code;
        this.sites = sites;
        names = expression.Variables;
        this.signals = [.. names.Select(name => signals.FirstOrDefault(signal => signal.Name == name))];
        this.fields = [.. names.Select(name => fields.FirstOrDefault(field => field.Name == name))];
        bool[] differs = expression.Depends(name => signals.All(signal => signal.Name != name));
        bool[] changes = expression.Depends(name => name is not ("x" or "y" or "z") && sites.Map(name) is null);
        IEnumerable<int> all = Enumerable.Range(0, code.Length);
        uniform = [.. all.Where(i => !differs[i])];
        changing = [.. all.Where(i => differs[i] && changes[i])];
        IsUniform = !differs[^1];
        Changes = changes[^1];
        results = [.. all.Select(_ => new double[Block])];
        isWhole = new bool[code.Length];

        int[] needed = [.. changing.Where(i => code[i].HasOperands).SelectMany(Operands), code.Length - 1];
        KeepFixedParts([.. all.Where(i => differs[i] && !changes[i])], needed);
        if (differs[^1] && Changes)
        {
            Widen(code.Length - 1, new double[sites.Length]);
        }
    }

    /// <summary>Whether the value is the same at all sites.</summary>
    public bool IsUniform { get; }

    public bool ReadsFields => Array.Exists(fields, one => one is not null);

    /// <summary>Whether it depends on time or on fields.</summary>
    public bool Changes { get; }

    /// <summary>Of the sites' length; or of a block, if it <see cref="IsUniform"/>. The caller may alter it.</summary>
    public double[] Result => results[^1];

    /// <summary>Eight rows of the result.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes At(int row) => Lanes.Load(Result, IsUniform ? 0 : row);

    /// <summary>Evaluates it, and returns the <see cref="Result"/>.</summary>
    /// <param name="state">The fields at the sites.</param>
    public double[] Run(double[][] state)
    {
        RunUniform();
        for (int start = 0; changing.Length > 0 && start < sites.Length; start += Block)
        {
            foreach (int i in changing)
            {
                Execute(i, start, state);
            }
        }

        return Result;
    }

    private int[] Operands(int i) => [code[i].A, code[i].B, code[i].C];

    /// <summary>
    /// A field that an operation reads where it lies. One that is the result is copied, to be altered.
    /// </summary>
    private bool IsPlainField(int i) =>
        i < code.Length - 1 && code[i].Operation == Operation.Variable && fields[code[i].A] is { Offset: 0, Scale: 1 };

    private void Widen(int i, double[] values)
    {
        results[i] = values;
        isWhole[i] = true;
    }

    private void KeepFixedParts(int[] parts, int[] needed)
    {
        foreach (int i in parts.Intersect(needed))
        {
            Widen(i, new double[sites.Length]);
        }

        RunUniform();
        for (int start = 0; start < sites.Length; start += Block)
        {
            foreach (int i in parts)
            {
                Execute(i, start, []);
            }
        }
    }

    private void RunUniform()
    {
        foreach (int i in uniform)
        {
            ref readonly Instruction next = ref code[i];
            double value = next.Operation switch
            {
                Operation.Number => next.Number,
                Operation.Variable => signals[next.A]!.Value,
                _ => next.Apply(results[next.A][0], results[next.B][0], results[next.C][0]),
            };
            Array.Fill(results[i], value);
        }
    }

    private Span<double> Values(int i, int start) =>
        results[i].AsSpan(isWhole[i] ? start : 0, Math.Min(Block, sites.Length - start));

    private ref double First(int i, int start) => ref Values(i, start)[0];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Execute(int i, int start, double[][] state)
    {
        ref readonly Instruction next = ref code[i];
        if (!next.HasOperands)
        {
            Load(i, start, state);
            return;
        }

        VectorCode.Execute(
            next,
            code[next.B],
            ref First(next.A, start),
            ref First(next.B, start),
            ref First(next.C, start),
            ref First(i, start),
            Math.Min(Block, sites.Length - start)
        );
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Load(int i, int start, double[][] state)
    {
        int variable = code[i].A;
        if (fields[variable] is not { } field)
        {
            LoadPlace(names[variable], start, Values(i, start));
        }
        else if (IsPlainField(i))
        {
            Widen(i, state[field.Field]);
        }
        else
        {
            Span<double> result = Values(i, start);
            for (int row = 0; row < result.Length; row += Lanes.Count)
            {
                ((Lanes.Load(state[field.Field], start + row) - field.Offset) * field.Scale).Store(result, row);
            }
        }
    }

    private void LoadPlace(string name, int start, Span<double> result)
    {
        if (sites.Map(name) is { } map)
        {
            map.AsSpan(start, result.Length).CopyTo(result);
            return;
        }

        for (int k = 0; k < result.Length; k++)
        {
            result[k] = start + k < sites.Points.Length ? sites.Points[start + k][name[0] - 'x'] : 0;
        }
    }
}

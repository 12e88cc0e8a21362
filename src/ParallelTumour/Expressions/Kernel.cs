using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using ParallelTumour.Elements;
using Wide = System.Runtime.Intrinsics.Vector512<double>;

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

    private static Wide Truth(Wide mask) => mask & Wide.One;

    private static Wide EachLane(in Instruction instruction, Wide a, Wide b)
    {
        Span<double> lanes = stackalloc double[Lanes.Count];
        for (int lane = 0; lane < Lanes.Count; lane++)
        {
            lanes[lane] = instruction.Apply(a[lane], b[lane], 0);
        }

        return Vector512.Create<double>(lanes);
    }

    /// <summary>A lane's result does not depend on its neighbours, so neither on the partition.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Wide Power(in Instruction instruction, Wide a, Wide b)
    {
        Wide power = Vector512.Exp(b * Vector512.Log(a));
        Wide isPlain =
            Vector512.GreaterThan(a, Wide.Zero) | (Vector512.IsZero(a) & Vector512.GreaterThan(b, Wide.Zero));
        return Vector512.AllWhereAllBitsSet(isPlain)
            ? power
            : Vector512.ConditionalSelect(isPlain, power, EachLane(instruction, a, b));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Wide WholePower(Wide a, int exponent)
    {
        Wide power = a;
        for (int factors = 1; factors < exponent; factors++)
        {
            power *= a;
        }

        return power;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Wide Rare(in Instruction instruction, Wide a, Wide b, Wide c) =>
        instruction.Operation switch
        {
            Operation.Negate => -a,
            Operation.Square => a * a,
            Operation.Less => Truth(Vector512.LessThan(a, b)),
            Operation.LessOrEqual => Truth(Vector512.LessThanOrEqual(a, b)),
            Operation.Equal => Truth(Vector512.Equals(a, b)),
            Operation.NotEqual => Truth(~Vector512.Equals(a, b)),
            Operation.If => Vector512.ConditionalSelect(Vector512.IsZero(a), c, b),
            Operation.Min => Vector512.Min(a, b),
            Operation.Max => Vector512.Max(a, b),
            Operation.Abs => Vector512.Abs(a),
            Operation.Sqrt => Vector512.Sqrt(a),
            Operation.Exp => Vector512.Exp(a),
            Operation.Log => Vector512.Log(a),
            Operation.Sin => Vector512.Sin(a),
            Operation.Cos => Vector512.Cos(a),
            Operation.Tanh => Wide.One - Vector512.Create(2.0) / (Vector512.Exp(a + a) + Wide.One),
            Operation.Power => Power(instruction, a, b),
            _ => EachLane(instruction, a, b),
        };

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

    private Span<Wide> Vectors(int i, int start) => MemoryMarshal.Cast<double, Wide>(Values(i, start));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Execute(int i, int start, double[][] state)
    {
        ref readonly Instruction next = ref code[i];
        if (!next.HasOperands)
        {
            Load(i, start, state);
            return;
        }

        Span<Wide> result = Vectors(i, start);
        ReadOnlySpan<Wide> a = Vectors(next.A, start)[..result.Length];
        ReadOnlySpan<Wide> b = Vectors(next.B, start)[..result.Length];
        ReadOnlySpan<Wide> c = Vectors(next.C, start)[..result.Length];
        switch (next.Operation)
        {
            case Operation.Add:
                for (int k = 0; k < result.Length; k++)
                {
                    result[k] = a[k] + b[k];
                }

                break;
            case Operation.Subtract:
                for (int k = 0; k < result.Length; k++)
                {
                    result[k] = a[k] - b[k];
                }

                break;
            case Operation.Multiply:
                for (int k = 0; k < result.Length; k++)
                {
                    result[k] = a[k] * b[k];
                }

                break;
            case Operation.Divide:
                for (int k = 0; k < result.Length; k++)
                {
                    result[k] = a[k] / b[k];
                }

                break;
            case Operation.Power when code[next.B] is { Operation: Operation.Number, Number: 1 or 3 or 4 or 5 or 6 }:
                for (int k = 0; k < result.Length; k++)
                {
                    result[k] = WholePower(a[k], (int)code[next.B].Number);
                }

                break;
            default:
                for (int k = 0; k < result.Length; k++)
                {
                    result[k] = Rare(next, a[k], b[k], c[k]);
                }

                break;
        }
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

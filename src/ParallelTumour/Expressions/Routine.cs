using System.Runtime.CompilerServices;
using ParallelTumour.Elements;

namespace ParallelTumour.Expressions;

/// <summary>
/// Straight-line code with several results, run on blocks of values. Registers are used again once they are free, so
/// long code stays within the nearest cache. What is the same in all lanes is computed once, by <see cref="Prepare"/>.
/// </summary>
internal sealed class Routine
{
    public const int Block = 128;

    private readonly Instruction[] code;
    private readonly string[] variables;
    private readonly Func<double>?[] numbers;
    private readonly int[] uniform;
    private readonly int[] varying;
    private readonly double[] scalars;

    // Where each instruction's values are: in a register, or in an array that the caller has bound.
    private readonly double[]?[] places;
    private readonly bool[] isInput;
    private readonly (int Instruction, string Name)[] inputs;

    /// <param name="number">How to get a variable that is the same in all lanes; null for any other.</param>
    public Routine(Term[] results, Func<string, Func<double>?> number)
    {
        (code, variables, int[] roots) = results[0].Code.Finish(results);
        numbers = Array.ConvertAll(variables, name => number(name));
        bool[] differs = new Expression("", "", code, variables).Depends(name => number(name) is null);
        IEnumerable<int> all = Enumerable.Range(0, code.Length);
        uniform = [.. all.Where(i => !differs[i])];
        varying = [.. all.Where(i => differs[i] && code[i].HasOperands)];
        isInput = [.. all.Select(i => differs[i] && !code[i].HasOperands)];
        inputs = [.. all.Where(i => isInput[i]).Select(i => (i, variables[code[i].A]))];
        scalars = new double[code.Length];
        places = new double[code.Length][];
        Allocate(differs, roots);
        Results = Array.ConvertAll(roots, root => places[root]!);
    }

    /// <summary>The values of the last block. A result must be computed, and not be a variable as it stands.</summary>
    public double[][] Results { get; }

    /// <summary>The variables that differ from lane to lane.</summary>
    public IEnumerable<string> Inputs => inputs.Select(input => input.Name);

    public int Length => code.Length;

    /// <summary>Takes the present values of the numbers, and the arrays of the inputs.</summary>
    public void Prepare(Func<string, double[]> array)
    {
        foreach ((int i, string name) in inputs)
        {
            places[i] = array(name);
        }

        foreach (int i in uniform)
        {
            ref readonly Instruction next = ref code[i];
            double value = next.Operation switch
            {
                Operation.Number => next.Number,
                Operation.Variable => numbers[next.A]!(),
                _ => next.Apply(scalars[next.A], scalars[next.B], scalars[next.C]),
            };
            if (places[i] is { } register && !value.Equals(scalars[i]))
            {
                Array.Fill(register, value);
            }

            scalars[i] = value;
        }
    }

    /// <summary>Runs on at most a block of the inputs, from this row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(int first, int count)
    {
        count = Lanes.RoundUp(count);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, Block);
        foreach ((int i, _) in inputs)
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThan(first + count, places[i]!.Length);
        }

        foreach (int i in varying)
        {
            ref readonly Instruction next = ref code[i];
            VectorCode.Execute(
                next,
                code[next.B],
                ref Values(next.A, first),
                ref Values(next.B, first),
                ref Values(next.C, first),
                ref places[i]![0],
                count
            );
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref double Values(int i, int first) => ref places[i]![isInput[i] ? first : 0];

    private void Allocate(bool[] differs, int[] roots)
    {
        int[] lastUse = new int[code.Length];
        foreach (int i in varying)
        {
            lastUse[code[i].A] = lastUse[code[i].B] = lastUse[code[i].C] = i;
        }

        Array.ForEach(roots, root => lastUse[root] = int.MaxValue);
        foreach (int i in uniform.Where(i => lastUse[i] > 0))
        {
            places[i] = new double[Block];
        }

        Stack<double[]> free = [];
        foreach (int i in varying)
        {
            foreach (int operand in (ReadOnlySpan<int>)[code[i].A, code[i].B, code[i].C])
            {
                if (lastUse[operand] == i && differs[operand] && !isInput[operand])
                {
                    free.Push(places[operand]!);
                    lastUse[operand] = 0;
                }
            }

            places[i] = free.TryPop(out double[]? register) ? register : new double[Block];
        }
    }
}

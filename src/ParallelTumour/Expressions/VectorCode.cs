using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using ParallelTumour.Elements;
using Wide = System.Runtime.Intrinsics.Vector512<double>;

namespace ParallelTumour.Expressions;

/// <summary>One instruction on a block of values.</summary>
internal static class VectorCode
{
    /// <summary>Unchecked: each operand and the result must have room for the count, in whole lanes.</summary>
    /// <param name="second">The instruction that gave the second operand.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Execute(
        in Instruction instruction,
        in Instruction second,
        ref double a,
        ref double b,
        ref double c,
        ref double result,
        int count
    )
    {
        // The common operations have a loop each, so that the choice is made once for the block.
        switch (instruction.Operation)
        {
            case Operation.Add:
                Loop(Operation.Add, ref a, ref b, ref c, ref result, count);
                break;
            case Operation.Subtract:
                Loop(Operation.Subtract, ref a, ref b, ref c, ref result, count);
                break;
            case Operation.Multiply:
                Loop(Operation.Multiply, ref a, ref b, ref c, ref result, count);
                break;
            case Operation.Divide:
                Loop(Operation.Divide, ref a, ref b, ref c, ref result, count);
                break;
            case Operation.Negate:
                Loop(Operation.Negate, ref a, ref b, ref c, ref result, count);
                break;
            case Operation.Square:
                Loop(Operation.Square, ref a, ref b, ref c, ref result, count);
                break;
            case Operation.Abs:
                Loop(Operation.Abs, ref a, ref b, ref c, ref result, count);
                break;
            case Operation.Max:
                Loop(Operation.Max, ref a, ref b, ref c, ref result, count);
                break;
            case Operation.Less:
                Loop(Operation.Less, ref a, ref b, ref c, ref result, count);
                break;
            case Operation.If:
                Loop(Operation.If, ref a, ref b, ref c, ref result, count);
                break;
            default:
                int exponent =
                    instruction.Operation == Operation.Power
                    && second is { Operation: Operation.Number, Number: 1 or 2 or 3 or 4 or 5 or 6 }
                        ? (int)second.Number
                        : 0;
                for (int row = 0; row < count; row += Lanes.Count)
                {
                    At(ref result, row) =
                        exponent > 0
                            ? WholePower(At(ref a, row), exponent)
                            : Rare(instruction, At(ref a, row), At(ref b, row), At(ref c, row));
                }

                break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Loop(
        Operation operation,
        ref double a,
        ref double b,
        ref double c,
        ref double result,
        int count
    )
    {
        for (int row = 0; row < count; row += Lanes.Count)
        {
            At(ref result, row) = Common(operation, At(ref a, row), At(ref b, row), At(ref c, row));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref Wide At(ref double first, int row) =>
        ref Unsafe.As<double, Wide>(ref Unsafe.Add(ref first, row));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Wide Common(Operation operation, Wide a, Wide b, Wide c) =>
        operation == Operation.Add ? a + b
        : operation == Operation.Subtract ? a - b
        : operation == Operation.Multiply ? a * b
        : operation == Operation.Divide ? a / b
        : operation == Operation.Negate ? -a
        : operation == Operation.Square ? a * a
        : operation == Operation.Abs ? Vector512.Abs(a)
        : operation == Operation.Max ? Vector512.Max(a, b)
        : operation == Operation.Less ? Truth(Vector512.LessThan(a, b))
        : Vector512.ConditionalSelect(Vector512.IsZero(a), c, b);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Wide Truth(Wide mask) => mask & Wide.One;

    private static Wide EachLane(in Instruction instruction, Wide a, Wide b, Wide c)
    {
        Span<double> lanes = stackalloc double[Lanes.Count];
        for (int lane = 0; lane < Lanes.Count; lane++)
        {
            lanes[lane] = instruction.Apply(a[lane], b[lane], c[lane]);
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
            : Vector512.ConditionalSelect(isPlain, power, EachLane(instruction, a, b, b));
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
            Operation.LessOrEqual => Truth(Vector512.LessThanOrEqual(a, b)),
            Operation.Equal => Truth(Vector512.Equals(a, b)),
            Operation.NotEqual => Truth(~Vector512.Equals(a, b)),
            Operation.Min => Vector512.Min(a, b),
            Operation.Sqrt => Vector512.Sqrt(a),
            Operation.Exp => Vector512.Exp(a),
            Operation.Log => Vector512.Log(a),
            Operation.Sin => Vector512.Sin(a),
            Operation.Cos => Vector512.Cos(a),
            Operation.Tanh => Wide.One - Vector512.Create(2.0) / (Vector512.Exp(a + a) + Wide.One),
            Operation.Power => Power(instruction, a, b),
            Operation.Floor => Vector512.Floor(a),
            _ => EachLane(instruction, a, b, c),
        };
}

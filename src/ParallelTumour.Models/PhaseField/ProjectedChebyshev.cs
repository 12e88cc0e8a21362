using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using ParallelTumour.Elements;
using ParallelTumour.Interop;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Vectors;
using static ParallelTumour.Elements.Lanes;
using static ParallelTumour.Vectors.Unchecked;

namespace ParallelTumour.Models.PhaseField;

/// <summary>
/// Jacobi's method with Chebyshev's acceleration, projected, on the band alone: x⁺ = Project(x⁻ + ω (x + D⁻¹ r − x⁻)).
/// No row waits for another, so it runs on whole vectors, and as well on many ranks as on one.
/// </summary>
/// <remarks>
/// Even and odd iterates are the two halves of projected SOR on the positive definite matrix [D, A − D; A − D, D], so
/// the method converges for any ω between 0 and 2. It iterates on the change of x since the last check. Sweeps are
/// bound by memory, and for a change, factors in single precision suffice: the next check finds what they left.
/// </remarks>
internal sealed class ProjectedChebyshev(ObstacleProblem problem, double tolerance) : ObstacleSolver(problem, tolerance)
{
    // Both are zero between calls.
    private readonly double[] change = problem.Graph.NewField();
    private readonly double[] other = problem.Graph.NewField();

    // I − D⁻¹ (K + c M): each slice has the factors on its neighbours, and then the factor on itself.
    private readonly Vector256<float>[] factors = new Vector256<float>[
        (problem.Graph.Pattern.Slots + problem.Graph.PaddedRows) / Count
    ];
    private double packedRate = double.NaN;

    protected override int Relax(double[] x, double target, int most)
    {
        if (Problem.Rate != packedRate)
        {
            Pack();
        }

        // The first sweep is the check's.
        foreach (int row in Band)
        {
            Within(Load(x, row), Load(Steps, row)).Store(change, row);
        }

        int sweeps = Iterate(x, target, most);
        foreach (int row in Band)
        {
            // Round-off must not leave x just short of a bound.
            Lanes from = Load(x, row);
            Lanes by = Load(change, row);
            IfPositive(1 - from - by, IfPositive(by - (-1 - from), ObstacleProblem.Project(from + by), -1), 1)
                .Store(x, row);
            default(Lanes).Store(change, row);
            default(Lanes).Store(other, row);
        }

        change.AsSpan(Problem.Graph.Rows).Clear();
        other.AsSpan(Problem.Graph.Rows).Clear();
        return sweeps;
    }

    /// <summary>The nearest change that keeps x within its bounds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes Within(Lanes x, Lanes change) => Max(-1 - x, Min(1 - x, change));

    private int Iterate(double[] x, double target, int most)
    {
        double radiusSquared = (1 - Problem.Gap) * (1 - Problem.Gap);
        double omega = 1;
        for (int sweeps = 2, nextCheck = 2; ; sweeps += 2)
        {
            omega = 1 / (1 - radiusSquared * (sweeps == 2 ? 0.5 : omega / 4));
            Problem.Graph.UpdateStencil(change);

            // The residual does not fall steadily, so the iterate to keep is the one that was measured, not the one
            // after it.
            double squares = Sweep(omega, x, change, other);
            if (sweeps >= nextCheck)
            {
                double excess = Math.Sqrt(Team.Sum(squares)) / target;
                if (excess <= 1 || sweeps >= most)
                {
                    return sweeps;
                }

                // A sweep multiplies the error by about the root of ω − 1, so the ranks need not ask again for a while.
                double foreseen = 2 * Math.Log(excess) / -Math.Log(Omega - 1);
                nextCheck = Math.Min(most, sweeps + (int)Math.Min(0.6 * foreseen, most));
            }

            omega = 1 / (1 - radiusSquared * omega / 4);
            Problem.Graph.UpdateStencil(other);
            Sweep(omega, x, other, change);
        }
    }

    private void Pack()
    {
        SlicedPattern pattern = Problem.Graph.Pattern;
        for (int row = 0, at = 0; row < Problem.Graph.PaddedRows; row += Count)
        {
            Lanes inverse = Load(Problem.InverseDiagonal, row);
            Lanes own = 1 - inverse * Load(Problem.Reaction, row);
            for ((int group, int end) = pattern.Groups(row); group < end; group++)
            {
                Lanes weight = inverse * Load(Problem.Weights, group * Count);
                factors[at++] = Narrow(weight);
                own -= weight;
            }

            factors[at++] = Narrow(own);
        }

        packedRate = Problem.Rate;
    }

    /// <summary>Turns the iterate before this one into the one after it. Returns this one's squared residual.</summary>
    private double Sweep(double omega, double[] x, double[] iterate, double[] beforeAndAfter)
    {
        SlicedPattern pattern = Problem.Graph.Pattern;
        int length = Problem.Graph.Length;
        ref double start = ref Origin(x, length);
        ref double steps = ref Origin(Steps, length);
        ref double now = ref Origin(iterate, length);
        ref double then = ref Origin(beforeAndAfter, length);
        ref Vector256<float> stream = ref MemoryMarshal.GetArrayDataReference(factors);
        Lanes squares = 0;
        Lanes relaxation = omega;
        foreach (int row in Band)
        {
            (int group, int end) = pattern.Groups(row);
            ref Vector256<float> factor = ref Unsafe.Add(ref stream, group + (row >> 3));
            Lanes jacobi = At(ref steps, row);
            for (; group < end; group++, factor = ref Unsafe.Add(ref factor, 1))
            {
                jacobi = MultiplyAdd(Widen(Prefetch.Ahead(ref factor)), pattern.Fetch(group, ref now), jacobi);
            }

            Lanes from = At(ref start, row);
            Lanes value = At(ref now, row);
            Lanes before = At(ref then, row);
            jacobi += Widen(factor) * value;
            At(ref then, row) = Within(from, before + relaxation * (jacobi - before));
            Lanes residual = Within(from, jacobi) - value;
            squares += residual * residual;
        }

        return squares.Sum();
    }
}

using System.Runtime.CompilerServices;
using ParallelTumour.Elements;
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
/// the method converges for any ω between 0 and 2.
/// </remarks>
internal sealed class ProjectedChebyshev(ObstacleProblem problem, double tolerance) : ObstacleSolver(problem, tolerance)
{
    private readonly double[] other = problem.Graph.NewField();

    // x + D⁻¹ r for the band, as one stream: each slice has the factors on its neighbours, the factor on itself, and a
    // constant.
    private readonly double[] packed = GC.AllocateUninitializedArray<double>(
        problem.Graph.Pattern.Slots + 2 * problem.Graph.PaddedRows
    );

    protected override int Relax(double[] x, double target, int most)
    {
        double radiusSquared = (1 - Problem.Gap) * (1 - Problem.Gap);
        double omega = 1;
        x.CopyTo(other, 0);
        Pack();
        for (int sweeps = 2, nextCheck = 2; ; sweeps += 2)
        {
            Sweep(omega, other, x);
            omega = 1 / (1 - radiusSquared * (sweeps == 2 ? 0.5 : omega / 4));
            Problem.Graph.UpdateStencil(x);

            // The residual does not fall steadily, so the iterate to keep is the one that was measured, not the one
            // after it.
            double squares = Sweep(omega, x, other);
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
        }
    }

    private void Pack()
    {
        ReadOnlySpan<double> inverses = Problem.InverseDiagonal;
        ReadOnlySpan<double> weights = Problem.Weights;
        ReadOnlySpan<double> right = Problem.Right;
        ReadOnlySpan<double> reaction = Problem.Reaction;
        Span<double> stream = packed;
        SlicedPattern pattern = Problem.Graph.Pattern;
        int at = 0;
        foreach (int row in Band)
        {
            Lanes inverse = Load(inverses, row);
            Lanes own = 1 - inverse * Load(reaction, row);
            for ((int group, int end) = pattern.Groups(row); group < end; group++, at += Count)
            {
                Lanes weight = inverse * Load(weights, group * Count);
                weight.Store(stream, at);
                own -= weight;
            }

            own.Store(stream, at);
            (inverse * Load(right, row)).Store(stream, at + Count);
            at += 2 * Count;
        }
    }

    /// <summary>
    /// Turns the iterate before <paramref name="x"/> into the one after it. Returns the squared residual of x.
    /// </summary>
    private double Sweep(double omega, double[] x, double[] beforeAndAfter)
    {
        SlicedPattern pattern = Problem.Graph.Pattern;
        ref double now = ref Origin(x, Problem.Graph.Length);
        ref double then = ref Origin(beforeAndAfter, Problem.Graph.Length);
        ref Lanes factors = ref At(ref Origin(packed, 0), 0);
        Lanes squares = 0;
        Lanes relaxation = omega;
        foreach (int row in Band)
        {
            Lanes value = At(ref now, row);
            Lanes before = At(ref then, row);
            Lanes jacobi = 0;
            for (
                (int group, int end) = pattern.Groups(row);
                group < end;
                group++, factors = ref Unsafe.Add(ref factors, 1)
            )
            {
                jacobi += factors * pattern.Fetch(group, ref now);
            }

            jacobi += factors * value + Unsafe.Add(ref factors, 1);
            factors = ref Unsafe.Add(ref factors, 2);
            At(ref then, row) = ObstacleProblem.Project(before + relaxation * (jacobi - before));
            Lanes residual = ObstacleProblem.Project(jacobi) - value;
            squares += residual * residual;
        }

        return squares.Sum();
    }
}

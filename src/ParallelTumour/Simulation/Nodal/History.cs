using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Simulation.Nodal;

/// <summary>
/// The fields with their first and second divided differences in time. The parabola through the last three states is a
/// guess so good that a step needs about half the iterations.
/// </summary>
/// <param name="arrays">The values of all fields, then their first differences, then their second.</param>
internal sealed class History(double[][] arrays)
{
    public const int ArraysPerField = 3;

    private readonly int fields = arrays.Length / ArraysPerField;

    public double[][] Arrays => arrays;

    public double[][] Values { get; } = arrays[..(arrays.Length / ArraysPerField)];

    /// <summary>Over the last step.</summary>
    public double[][] Slopes { get; } = arrays[(arrays.Length / ArraysPerField)..^(arrays.Length / ArraysPerField)];

    /// <summary>The lengths of the last two steps; zero for steps not yet taken.</summary>
    public (double Last, double BeforeLast) Steps { get; set; }

    /// <summary>Forgets the past, and goes on from these values.</summary>
    public void Restart(double[][] values)
    {
        for (int field = 0; field < fields; field++)
        {
            values[field].CopyTo(Arrays[field], 0);
            Array.Clear(Arrays[fields + field]);
            Array.Clear(Arrays[2 * fields + field]);
        }

        Steps = (0, 0);
    }

    /// <summary>The length τ for which BDF2's derivative over this step is (new − origin)/τ.</summary>
    public double Tau(double step) => step * (step + Steps.Last) / (2 * step + Steps.Last);

    /// <summary>
    /// Follows the line through a field's last two values. BDF2's origin lies on it, at the step's length less τ.
    /// </summary>
    public void Extrapolate(int field, double by, double[] result) =>
        TensorPrimitives.MultiplyAdd(Arrays[fields + field], by, Arrays[field], result);

    /// <summary>Guesses the first so many fields.</summary>
    public void Predict(double step, double[][] guess, int count)
    {
        for (int field = 0; field < count; field++)
        {
            double[] value = Arrays[field];
            double[] slope = Arrays[fields + field];
            double[] bend = Arrays[2 * fields + field];
            for (int row = 0; row < value.Length; row += Lanes.Count)
            {
                (
                    Lanes.Load(value, row)
                    + step * (Lanes.Load(slope, row) + (step + Steps.Last) * Lanes.Load(bend, row))
                ).Store(guess[field], row);
            }
        }
    }

    /// <summary>
    /// Collective. The local error of an implicit Euler step to <paramref name="next"/>: half its distance from the
    /// explicit one. This is a root mean square, which a few vertices at a kink do not dominate. Each vertex counts by
    /// how much it changes, so quiet surroundings do not dilute it. The unit is the typical size of the field there, or
    /// the given one if that is more.
    /// </summary>
    public double EstimateError(int field, double step, double[] next, P1Space space, double unit)
    {
        var mean = new WeightedError(1 / unit);
        for (int row = 0; row < space.Graph.PaddedRows; row += Lanes.Count)
        {
            Lanes value = Lanes.Load(next, row);
            Lanes change = value - Lanes.Load(Arrays[field], row);
            Lanes expected = step * Lanes.Load(Arrays[fields + field], row);
            Lanes weight = Lanes.Load(space.Mass, row) * (Lanes.Abs(change) + Lanes.Abs(expected));
            mean.Add(weight, 0.5 * (change - expected), value);
        }

        return mean.OverRanks();
    }

    /// <summary>
    /// Collective. The same measure of the local error of a step of BDF2, which is in proportion to its distance from
    /// the parabola. To that it adds the error of the lagged terms: how far the result moved when they were corrected.
    /// </summary>
    /// <param name="uncorrected">The result before that.</param>
    /// <param name="isEuler">Whether the step fell back to first order.</param>
    public double EstimateError(
        int field,
        double step,
        double[] next,
        double[] uncorrected,
        P1Space space,
        bool isEuler,
        double unit
    )
    {
        bool hasParabola = Steps.BeforeLast > 0 && !isEuler;
        double tau = Tau(step);
        Lanes share = hasParabola ? tau / (tau + step + Steps.Last + Steps.BeforeLast) : 0.5;
        Lanes reach = hasParabola ? step + Steps.Last : 0;
        var mean = new WeightedError(1 / unit);
        for (int row = 0; row < space.Graph.PaddedRows; row += Lanes.Count)
        {
            Lanes value = Lanes.Load(next, row);
            Lanes change = value - Lanes.Load(Arrays[field], row);
            Lanes expected =
                step * (Lanes.Load(Arrays[fields + field], row) + reach * Lanes.Load(Arrays[2 * fields + field], row));
            Lanes error = share * Lanes.Abs(change - expected) + Lanes.Abs(value - Lanes.Load(uncorrected, row));
            mean.Add(Lanes.Load(space.Mass, row) * (Lanes.Abs(change) + Lanes.Abs(expected)), error, value);
        }

        return mean.OverRanks();
    }

    public void Append(double step, double[][] next)
    {
        // The first step mostly relaxes the initial data, and would spoil the second difference.
        Lanes perStep = 1 / step;
        Lanes perSpan = Steps.BeforeLast > 0 ? 1 / (step + Steps.Last) : 0;
        for (int field = 0; field < fields; field++)
        {
            double[] value = Arrays[field];
            double[] slope = Arrays[fields + field];
            double[] bend = Arrays[2 * fields + field];
            for (int row = 0; row < value.Length; row += Lanes.Count)
            {
                Lanes newest = Lanes.Load(next[field], row);
                Lanes rate = (newest - Lanes.Load(value, row)) * perStep;
                ((rate - Lanes.Load(slope, row)) * perSpan).Store(bend, row);
                rate.Store(slope, row);
                newest.Store(value, row);
            }
        }

        Steps = (step, Steps.Last);
    }

    private struct WeightedError(double perUnit)
    {
        private Lanes weights;
        private Lanes errors;
        private Lanes sizes;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(Lanes weight, Lanes error, Lanes value)
        {
            (weight, error, value) = (perUnit * weight, perUnit * error, perUnit * value);
            weights += weight;
            errors += weight * error * error;
            sizes += weight * value * value;
        }

        /// <summary>Collective.</summary>
        public readonly double OverRanks()
        {
            Span<double> sums = [weights.Sum(), errors.Sum(), sizes.Sum()];
            Team.Sum(sums);
            return sums[0] == 0 ? 0 : Math.Sqrt(sums[1] / Math.Max(sums[0], sums[2]));
        }
    }
}

using System.Numerics.Tensors;
using ParallelTumour.Adaptivity;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Simulation.Nodal;

/// <summary>
/// The field that an adaptive mesh compares with the model's <see cref="Band"/>. For a density it is relative to the
/// present size, so that neither a capacity nor a treatment changes which cells are fine.
/// </summary>
internal sealed class InterfaceIndicator(NodalModel model)
{
    /// <summary>A front is pulled by its tail, so the fine zone reaches down to this share of a clone's size.</summary>
    public const double Trace = 1e-13;

    // A clone is flat enough for coarse cells where it is within this share of its greatest value.
    private const double Plateau = 0.99;

    // A density that has fallen below this is followed as if it had not.
    private const double Faded = 0.01;

    private readonly Band band = model.Interface;
    private readonly double[] sizes = new double[Math.Max(1, model.Clones.Length)];
    private double[] values = [];
    private double[][]? lone;

    /// <summary>
    /// With clones the indicator is 0 where all are traces, 1 where they are flat, and otherwise 1/2.
    /// </summary>
    public static Band BandOfClones { get; } = new(Field: 0, Low: 0.25, High: 0.75, Margin: 6);

    /// <summary>The value below which a clone of this greatest size lies outside the fine zone.</summary>
    public static double TraceOf(NodalModel model, double size) => Trace * Math.Min(size, model.Threshold);

    /// <summary>Collective. The result may be overwritten by the next call.</summary>
    /// <param name="count">How many values of each field are in use.</param>
    public double[] Of(double[][] fields, int count)
    {
        int[] clones = model.Clones;
        double[] field = fields[band.Field];
        if (clones.Length == 0 && !(band.Low > 0 && band.Low < 1e-6 * band.High))
        {
            return field;
        }

        for (int i = 0; i < sizes.Length; i++)
        {
            sizes[i] =
                count == 0
                    ? 0
                    : Math.Abs(
                        TensorPrimitives.MaxMagnitude((clones.Length > 0 ? fields[clones[i]] : field).AsSpan(0, count))
                    );
        }

        Team.Max(sizes);
        if (clones.Length == 0 && sizes[0] is 0 or >= Faded)
        {
            return field;
        }

        values = values.Length == field.Length ? values : new double[field.Length];
        for (int row = 0; row < values.Length; row += Count)
        {
            (clones.Length > 0 ? OfClones(fields, row) : Load(field, row) / sizes[0] * Faded).Store(values, row);
        }

        return values;
    }

    /// <summary>At one point, for a forecast. A clone's size is the greatest met so far. Not collective.</summary>
    public double At(double[] point)
    {
        if (model.Clones.Length == 0)
        {
            return point[band.Field];
        }

        lone ??= Array.ConvertAll(point, _ => new double[Count]);
        for (int i = 0; i < sizes.Length; i++)
        {
            int clone = model.Clones[i];
            (lone[clone][0], sizes[i]) = (point[clone], Math.Max(sizes[i], Math.Abs(point[clone])));
        }

        return OfClones(lone, row: 0).Largest();
    }

    private Lanes OfClones(double[][] fields, int row)
    {
        (Lanes present, Lanes uneven) = ((Lanes)0, (Lanes)0);
        for (int i = 0; i < sizes.Length; i++)
        {
            Lanes value = Abs(Load(fields[model.Clones[i]], row));
            Lanes isThere = IfPositive(value - TraceOf(model, sizes[i]), 1, 0);
            (present, uneven) = (
                Max(present, isThere),
                Max(uneven, IfPositive(Plateau * sizes[i] - value, isThere, 0))
            );
        }

        return present - 0.5 * uneven;
    }
}

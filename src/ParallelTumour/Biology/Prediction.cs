using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Biology;

/// <summary>
/// The fields that one part of a substep needs before another has computed them. They are extrapolated, and the substep
/// stands only if they then turn out nearly so. Every call is collective.
/// </summary>
internal sealed class Prediction
{
    // How far a prediction may be off, by what reads it. The error of reactions adds up over a run, and must stay
    // below 0.1 %. That of a flux is one more error of second order.
    private const double InReactions = 2e-4;
    private const double InBalance = 1e-3;
    private const double InFluxes = 1e-2;

    private readonly SpeciesSet set;
    private readonly Microenvironment environment;
    private readonly P1Space space;
    private readonly (int Field, double Tolerance, double[] Values)[] predicted;
    private readonly (int Field, double[] Values)[] halfway;
    private readonly int[] integrals;
    private readonly double[] measured;
    private readonly double[] sums;

    public Prediction(SpeciesSet set, int fields, Microenvironment environment, P1Space space)
    {
        this.set = set;
        this.environment = environment;
        this.space = space;
        Species[] split = [.. set.Fields.Where(set.IsSplit).Select(field => set[field])];
        string[] inReactions = [.. split.SelectMany(one => one.Reactants)];
        string[] inFluxes = [.. split.SelectMany(one => one.Transport).SelectMany(one => one.Expression.Variables)];
        string[] atBoundaries =
        [
            .. split.SelectMany(one => one.Supplies.Conditions).SelectMany(one => one.Value.Expression.Variables),
        ];
        integrals = set.IsWellMixed
            ? []
            :
            [
                .. split
                    .SelectMany(one => one.Names)
                    .Select(environment.Integrals.IndexOf)
                    .Where(i => i >= 0)
                    .Distinct(),
            ];
        string[] inIntegrals =
            integrals.Length == 0 ? [] : [.. environment.Integrals.Used.SelectMany(one => one.Expression.Variables)];
        double? ToleranceOf(int field, string name) =>
            set[field].IsQuasiStatic && inReactions.Contains(name) ? InReactions
            : !set[field].IsQuasiStatic && !set.IsSplit(field) ? InBalance
            : atBoundaries.Contains(name) ? InBalance
            : inFluxes.Contains(name) ? InFluxes
            : !set.IsSplit(field) || inIntegrals.Contains(name) ? double.PositiveInfinity
            : null;

        predicted =
        [
            .. from field in set.Fields
            let tolerance = ToleranceOf(field, set[field].Variable)
            where tolerance is not null
            select (field, tolerance.Value, space.Graph.NewField()),
        ];
        halfway =
        [
            .. inFluxes
                .Select(name => environment.Field(name)?.Field)
                .OfType<int>()
                .Distinct()
                .Select(field => (field, space.Graph.NewField())),
        ];
        Middle = new double[fields][];
        measured = new double[environment.Integrals.Names.Length];
        sums = new double[2 * predicted.Length];
    }

    /// <summary>The fields that fluxes read, halfway through the substep.</summary>
    public double[][] Middle { get; }

    /// <summary>Sets the species and the integrals at the end of a substep, whose other fields are known.</summary>
    public void Make(Substep substep, double[][] slopes)
    {
        foreach (int field in set.Fields)
        {
            substep.To[field] = substep.From[field];
        }

        foreach ((int field, _, double[] values) in predicted)
        {
            for (int row = 0; row < values.Length; row += Count)
            {
                JointSpecies
                    .Extrapolate(Load(substep.From[field], row), substep.Length * Load(slopes[field], row))
                    .Store(values, row);
            }

            substep.To[field] = values;
        }

        foreach ((int field, double[] values) in halfway)
        {
            for (int row = 0; row < values.Length; row += Count)
            {
                (0.5 * (Load(substep.From[field], row) + Load(substep.To[field], row))).Store(values, row);
            }

            Middle[field] = values;
        }

        Measure(substep, substep.Start, substep.From, substep.IntegralsFrom);
        Measure(substep, substep.End, substep.To, substep.IntegralsTo);
    }

    /// <summary>How far off it was, as a multiple of what is allowed. It goes with the square of the substep.</summary>
    public double Miss(Substep substep, double[][] next)
    {
        double miss = 0;
        Measure(substep, substep.End, next, measured);
        foreach (int i in integrals)
        {
            double size = Math.Max(Math.Abs(measured[i]), Math.Abs(substep.IntegralsFrom[i]));
            miss = double.MaxNumber(miss, Math.Abs(measured[i] - substep.IntegralsTo[i]) / (InReactions * size));
        }

        if (predicted.Length == 0)
        {
            return miss;
        }

        // Each vertex counts by its size, so that empty surroundings do not dilute the error.
        for (int i = 0; i < predicted.Length; i++)
        {
            (int field, _, double[] values) = predicted[i];
            double scale =
                set.Scale(field) > 0 ? set.Scale(field) : Math.Max(space.Max(next[field]), -space.Min(next[field]));
            Lanes perScale = scale > 1e-250 ? 1 / scale : 0;
            (Lanes errors, Lanes weights) = ((Lanes)0, (Lanes)0);
            for (int row = 0; row < space.Graph.PaddedRows; row += Count)
            {
                (Lanes found, Lanes expected) = (perScale * Load(next[field], row), perScale * Load(values, row));
                Lanes weight = Load(space.Mass, row) * (Abs(found) + Abs(expected));
                Lanes error = (found - expected) / Max(1, Abs(found));
                (errors, weights) = (errors + weight * error * error, weights + weight);
            }

            (sums[2 * i], sums[2 * i + 1]) = (errors.Sum(), weights.Sum());
        }

        Team.Sum(sums);
        for (int i = 0; i < predicted.Length; i++)
        {
            miss = double.MaxNumber(miss, Math.Sqrt(sums[2 * i] / sums[2 * i + 1]) / predicted[i].Tolerance);
        }

        return miss;
    }

    private void Measure(Substep substep, double time, double[][] state, double[] results)
    {
        if (integrals.Length > 0)
        {
            environment.Treatment.LevelsAt(time, within: substep.Middle);
            environment.Observe(time, state, results);
        }
    }
}

using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Expressions;
using ParallelTumour.Runtime;

namespace ParallelTumour.Biology;

/// <summary>
/// The value s∞ beyond a boundary, which leaks in at the rate K (s∞ − s). Without the permeability K, s = s∞ there.
/// </summary>
public sealed class Supply(Formula value, double? permeability)
{
    public Formula Value => value;

    public double? Permeability => permeability;
}

/// <summary>A field's boundary terms on one mesh: K (s − s∞, v)ₕ is Exchange s − Inflow at each vertex.</summary>
public sealed class BoundaryValues
{
    private readonly Sites sites;
    private readonly Formula[] formulas;
    private readonly (int Vertex, Formula Value, double Conductance)[] leaks;
    private readonly Formula[] heldBy;
    private readonly double[] heldValues;
    private readonly double[] heldFirst;
    private readonly double[] heldLast;
    private readonly double[] reacted;
    private readonly bool changes;
    private readonly bool isUniform;

    /// <summary>Collective.</summary>
    public BoundaryValues(Boundaries<Supply> supplies, P1Space space)
    {
        Supply?[] byPatch = supplies.ByPatch(space.Mesh);
        var shares = space
            .BoundaryShares()
            .Where(share => byPatch[share.Patch] is not null)
            .Select(share => (share, Supply: byPatch[share.Patch]!))
            .ToArray();
        leaks =
        [
            .. shares
                .Where(pair => pair.Supply.Permeability is not null)
                .Select(pair =>
                    (pair.share.Vertex, pair.Supply.Value, pair.Supply.Permeability!.Value * pair.share.Measure)
                ),
        ];

        // Where two patches hold a vertex, the same one must win on any partition.
        var held = shares
            .Where(pair => pair.Supply.Permeability is null)
            .OrderBy(pair => pair.share.Patch)
            .DistinctBy(pair => pair.share.Vertex)
            .ToArray();
        Held = [.. held.Select(pair => pair.share.Vertex)];
        heldBy = [.. held.Select(pair => pair.Supply.Value)];
        heldValues = new double[held.Length];
        heldFirst = new double[held.Length];
        heldLast = new double[held.Length];
        reacted = new double[held.Length];

        sites = Microenvironment.Of(supplies.Sections).Sites;
        Exchange = space.Graph.NewField();
        Inflow = space.Graph.NewField();
        Array.ForEach(leaks, leak => Exchange[leak.Vertex] += leak.Conductance);
        formulas = [.. supplies.Conditions.Select(supply => supply.Value)];
        changes = formulas.Any(formula => formula.DependsOnTime);
        isUniform = !formulas.Any(formula => formula.DependsOnPlace);
        if (!changes)
        {
            Evaluate(0);
            HoldSteady();
        }
    }

    public double[] Exchange { get; }

    public double[] Inflow { get; }

    /// <summary>The vertices at which s = s∞.</summary>
    public int[] Held { get; }

    internal bool Leaks => leaks.Length > 0;

    /// <summary>The least and the greatest s∞ on this rank, as last evaluated.</summary>
    internal (double Least, double Most) Range
    {
        get
        {
            (double least, double most) = (double.MaxValue, double.MinValue);
            foreach ((int vertex, _, _) in leaks)
            {
                Include(Exchange[vertex] > 0 ? Inflow[vertex] / Exchange[vertex] : double.NaN);
            }

            for (int i = 0; i < Held.Length; i++)
            {
                Include(HeldAt(0, i));
                Include(HeldAt(1, i));
            }

            return (least, most);

            void Include(double value) =>
                (least, most) = (double.MinNumber(least, value), double.MaxNumber(most, value));
        }
    }

    /// <summary>
    /// Collective. Brings the inflow to this time, and sets the held values in <paramref name="field"/>.
    /// </summary>
    public void Impose(double time, double[] field)
    {
        if (changes)
        {
            Evaluate(time);
        }

        for (int i = 0; i < Held.Length; i++)
        {
            field[Held[i]] = heldValues[i];
        }
    }

    /// <summary>Collective. Finds a fault in s∞ at time 0, before any result is written.</summary>
    public void Check() => Evaluate(0);

    /// <summary>
    /// Collective. Takes the held values at both ends of a substep, and the inflow with each schedule's mean over it.
    /// </summary>
    internal void Span(Substep substep, Microenvironment environment)
    {
        for (int end = 0; changes && end <= 1; end++)
        {
            // Just inside the substep, where 1/t is finite and t > 0 holds.
            environment.Observe(substep, Math.Clamp(end, 1e-9, 1 - 1e-9));
            environment.Treatment.LevelsAt(environment.Time, within: substep.Middle);
            Evaluate(environment.Time);
            heldValues.CopyTo(end == 0 ? heldFirst : heldLast, 0);
        }

        environment.Observe(substep, 0.5);
        environment.Treatment.AverageOver(substep.Start, substep.Length);
        if (changes)
        {
            Evaluate(substep.Middle);
        }
    }

    /// <summary>Makes the held values that were last evaluated those at both ends.</summary>
    internal void HoldSteady()
    {
        heldValues.CopyTo(heldFirst, 0);
        heldValues.CopyTo(heldLast, 0);
    }

    /// <summary>
    /// Between two half steps of reactions, a held value has had the first and awaits the second. Transport must see it
    /// so, or the splitting loses an order along the boundary. Not collective.
    /// </summary>
    internal void FollowReactions(double[] before, double[] after)
    {
        for (int i = 0; i < Held.Length; i++)
        {
            // A value that has just jumped says nothing about the reactions at the new one.
            double change = after[Held[i]] - before[Held[i]];
            double room = Math.Min(Math.Abs(heldFirst[i]), Math.Abs(heldLast[i]));
            reacted[i] = Math.Abs(before[Held[i]] - heldFirst[i]) <= 1e-3 * room ? Math.Clamp(change, -room, room) : 0;
        }
    }

    /// <summary>Sets the held values that transport sees at a share of its step. Not collective.</summary>
    internal void Hold(double share, double[] field)
    {
        for (int i = 0; i < Held.Length; i++)
        {
            field[Held[i]] = HeldAt(share, i);
        }
    }

    /// <summary>Sets them as they are at the end of a substep. Not collective.</summary>
    internal void HoldLast(double[] field)
    {
        Array.Clear(reacted);
        Hold(1, field);
    }

    private double HeldAt(double share, int i) =>
        heldFirst[i] + share * (heldLast[i] - heldFirst[i]) + (1 - 2 * share) * reacted[i];

    private void Evaluate(double time)
    {
        if (!isUniform)
        {
            Together.Try((Self: this, time), static state => state.Self.EvaluateHere(state.time));
            return;
        }

        // Every rank finds the same fault, whether it has a boundary or not, and so none needs to be told.
        foreach (Formula formula in formulas)
        {
            formula.At(default, time);
        }

        EvaluateHere(time);
    }

    private void EvaluateHere(double time)
    {
        foreach ((int vertex, _, _) in leaks)
        {
            Inflow[vertex] = 0;
        }

        foreach ((int vertex, Formula value, double conductance) in leaks)
        {
            Inflow[vertex] += conductance * ValueAt(vertex, value, time);
        }

        for (int i = 0; i < Held.Length; i++)
        {
            heldValues[i] = ValueAt(Held[i], heldBy[i], time);
        }
    }

    private double ValueAt(int vertex, Formula formula, double time)
    {
        using Sites.Visit visit = sites.At(vertex);
        return formula.At(sites.Points[vertex], time);
    }
}

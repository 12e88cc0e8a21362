using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Runtime;

namespace ParallelTumour.Models.CahnHilliard;

/// <summary>The nutrient's boundary terms on one mesh: K (σ − σ∞, v)ₕ is Exchange σ − Inflow at each vertex.</summary>
internal sealed class NutrientSupply
{
    private readonly P1Space space;
    private readonly (int Vertex, Formula Nutrient, double Conductance)[] leaks;
    private readonly Formula[] heldBy;
    private readonly double[] heldValues;
    private readonly bool changes;

    /// <summary>Collective.</summary>
    public NutrientSupply(Boundaries<Supply> supplies, P1Space space)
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
                    (pair.share.Vertex, pair.Supply.Nutrient, pair.Supply.Permeability!.Value * pair.share.Measure)
                ),
        ];

        // Where two patches hold a vertex, the same one must win on any partition.
        var held = shares
            .Where(pair => pair.Supply.Permeability is null)
            .OrderBy(pair => pair.share.Patch)
            .DistinctBy(pair => pair.share.Vertex)
            .ToArray();
        Held = [.. held.Select(pair => pair.share.Vertex)];
        heldBy = [.. held.Select(pair => pair.Supply.Nutrient)];
        heldValues = new double[held.Length];

        this.space = space;
        Exchange = space.Graph.NewField();
        Inflow = space.Graph.NewField();
        Array.ForEach(leaks, leak => Exchange[leak.Vertex] += leak.Conductance);
        changes = supplies.Conditions.Any(supply => supply.Nutrient.DependsOnTime);
        if (!changes)
        {
            Evaluate(0);
        }
    }

    public double[] Exchange { get; }

    public double[] Inflow { get; }

    /// <summary>The vertices at which σ = σ∞.</summary>
    public int[] Held { get; }

    /// <summary>
    /// Collective. Brings the inflow to this time, and sets the held values in <paramref name="nutrient"/>.
    /// </summary>
    public void Impose(double time, double[] nutrient)
    {
        if (changes)
        {
            Evaluate(time);
        }

        for (int i = 0; i < Held.Length; i++)
        {
            nutrient[Held[i]] = heldValues[i];
        }
    }

    /// <summary>Collective. Finds a fault in σ∞ at time 0, before any result is written.</summary>
    public void Check() => Evaluate(0);

    private void Evaluate(double time) =>
        Together.Try((Self: this, time), static state => state.Self.EvaluateHere(state.time));

    private void EvaluateHere(double time)
    {
        Array.Clear(Inflow);
        foreach ((int vertex, Formula nutrient, double conductance) in leaks)
        {
            Inflow[vertex] += conductance * nutrient.At(space.Mesh.Position(vertex), time);
        }

        for (int i = 0; i < Held.Length; i++)
        {
            heldValues[i] = heldBy[i].At(space.Mesh.Position(Held[i]), time);
        }
    }
}

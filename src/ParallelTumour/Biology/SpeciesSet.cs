using ParallelTumour.Biology.Reactions;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.ResultFiles;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Biology;

/// <summary>A case's species as one system, and what a run has learnt about them, which outlives a mesh.</summary>
internal sealed class SpeciesSet
{
    private const string Table = "species_memory";

    private readonly Species[] all;
    private readonly Microenvironment environment;
    private readonly int first;
    private readonly bool[] renews;
    private readonly double[] sizes;

    // For each species its greatest size so far, and then for each whether it is held in balance.
    private double[] memory;
    private ReactionNetwork? network;
    private bool[]? conserved;

    /// <param name="first">The place of the first among all fields.</param>
    /// <param name="isWellMixed">Whether the case has no mesh.</param>
    public SpeciesSet(Species[] all, int first, Microenvironment environment, bool isWellMixed)
    {
        this.all = all;
        this.first = first;
        this.environment = environment;
        IsWellMixed = isWellMixed;
        Fields = [.. Enumerable.Range(first, all.Length)];
        renews = Array.ConvertAll(all, Stoichiometry.RenewsItself);
        sizes = new double[all.Length];
        memory = new double[2 * all.Length];
        foreach (Species one in all.Where(one => one.IsUniform))
        {
            environment.RequireUniform(one.Source.Expression);
            environment.RequireUniform(one.Decay.Expression);
        }
    }

    /// <summary>Their places among all fields.</summary>
    public int[] Fields { get; }

    public bool IsWellMixed { get; }

    /// <summary>The reactions of the species that are split; null if none of those has any.</summary>
    public ReactionNetwork? Network =>
        network ??=
            Array.FindAll(Fields, IsSplit) is var split && split.Any(one => this[one].Reacts)
                ? new ReactionNetwork(environment, this, split)
                : null;

    public Species this[int field] => all[field - first];

    /// <summary>Whether its source rises with it from 0, so that the least trace of it matters.</summary>
    public bool RenewsItself(int field) => renews[field - first];

    /// <summary>
    /// Whether it has a source but is in no species' source, as a drug, so that its traces do nothing.
    /// </summary>
    public bool WashesOut(int field) =>
        this[field].Source.Constant is null
        && !Array.Exists(all, one => one.Source.Expression.Variables.Contains(this[field].Variable));

    /// <summary>Whether the reactions keep a sum in which it has a part.</summary>
    public bool IsConserved(int field) => (conserved ??= Stoichiometry.AreConserved(all))[field - first];

    /// <summary>Whether its reactions and its transport take turns. Otherwise they are solved together.</summary>
    public bool IsSplit(int field) => !this[field].IsQuasiStatic && memory[all.Length + field - first] == 0;

    /// <summary>From now on its reactions and its transport are solved together.</summary>
    public void Join(int field) => (memory[all.Length + field - first], network) = (1, null);

    /// <summary>Its greatest size at the start of the substep.</summary>
    public double Size(int field) => sizes[field - first];

    /// <summary>What its errors are measured against. One that cannot come back is not followed as it fades.</summary>
    public double Scale(int field) =>
        RenewsItself(field) || this[field].IsQuasiStatic ? Size(field) : memory[field - first];

    /// <summary>Collective. Takes the sizes from a state that the run has reached.</summary>
    public void Measure(P1Space space, double[][] state)
    {
        for (int i = 0; i < all.Length; i++)
        {
            Lanes size = 0;
            for (int row = 0; row < space.Graph.PaddedRows; row += Count)
            {
                size = Max(size, IfPositive(Load(space.Mass, row), Abs(Load(state[first + i], row)), 0));
            }

            sizes[i] = size.Largest();
        }

        Team.Max(sizes);
        for (int i = 0; i < all.Length; i++)
        {
            memory[i] = Math.Max(memory[i], sizes[i]);
        }
    }

    /// <summary>
    /// Collective. Clears a field's padding. Each vertex computes its own copy of a uniform species, so that gets one
    /// value, which a rank without vertices must have too.
    /// </summary>
    public void Tidy(int field, P1Space space, double[] values)
    {
        values.AsSpan(space.Mesh.VertexCount).Clear();
        if (this[field].IsUniform)
        {
            Array.Fill(values, space.Max(values));
        }
    }

    public void Save(SavedState state)
    {
        if (all.Length > 0)
        {
            state.AddShared<double>(Table, memory);
        }
    }

    /// <summary>Collective. A state without this table, or none, leaves it to be learnt anew.</summary>
    public void Restore(SavedState? state)
    {
        memory = state?.Tables.ContainsKey(Table) == true ? state.Shared<double>(Table) : new double[2 * all.Length];
        network = null;
    }
}

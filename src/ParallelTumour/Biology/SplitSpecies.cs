using ParallelTumour.Biology.Movement;
using ParallelTumour.Biology.Reactions;
using ParallelTumour.Elements;
using ParallelTumour.Expressions;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Biology;

/// <summary>
/// Strang's splitting: half a substep of all reactions together, a whole one of each species' transport, and the other
/// half of the reactions. Each part keeps sums and signs, and so does the whole. Every call is collective.
/// </summary>
internal sealed class SplitSpecies
{
    private readonly SpeciesSet set;
    private readonly SpeciesFlux?[] fluxes;
    private readonly Microenvironment environment;
    private readonly P1Space space;
    private readonly ReactionIntegrator? reactions;
    private readonly int[] moving;

    // By field: the species before their transport, and then what that changed.
    private readonly double[][] moved;
    private readonly double[][] halfway;

    /// <param name="fluxes">By field.</param>
    public SplitSpecies(SpeciesSet set, SpeciesFlux?[] fluxes, Microenvironment environment, P1Space space)
    {
        this.set = set;
        this.fluxes = fluxes;
        this.environment = environment;
        this.space = space;
        Fields = Array.FindAll(set.Fields, set.IsSplit);
        moving = Array.FindAll(Fields, field => fluxes[field] is not null);
        Contested = Array.FindAll(moving, field => set[field].Reacts && !set.RenewsItself(field));
        reactions = set.Network is { } network
            ? new ReactionIntegrator(network, environment, set, space.Graph.Rows)
            : null;
        moved = [.. fluxes.Select((_, field) => moving.Contains(field) ? space.Graph.NewField() : [])];
        halfway = new double[fluxes.Length][];
    }

    public int[] Fields { get; }

    /// <summary>Those whose reactions may undo their transport, which is what makes a splitting wrong.</summary>
    public int[] Contested { get; }

    /// <summary>By field: below this size it does not move. See <see cref="HoldTraces"/>.</summary>
    public Func<int, double> Trace { get; init; } = _ => 0;

    /// <summary>Computes these species at the end of a substep, with their ghosts.</summary>
    /// <param name="middle">The state in which the coefficients of transport are taken.</param>
    public void Advance(Substep substep, double[][] middle, double[][] next)
    {
        foreach (int field in Fields)
        {
            halfway[field] = fluxes[field] is null ? next[field] : moved[field];
            if (reactions is null)
            {
                substep.From[field].CopyTo(halfway[field], 0);
            }
        }

        reactions?.Advance(
            substep,
            substep.Start,
            moving.Length > 0 ? substep.Middle : substep.End,
            substep.From,
            halfway
        );
        foreach (int field in moving)
        {
            Move(field, substep, middle, next[field]);
        }

        if (moving.Length > 0)
        {
            reactions?.Advance(substep, substep.Middle, substep.End, next, next);
        }

        if (reactions is not null && Team.Any(reactions.Failure is not null))
        {
            (TumourException? failure, reactions.Failure) = (reactions.Failure, null);
            Together.Try(failure, static own => _ = own is null ? 0 : throw own);
        }

        foreach (int field in Fields)
        {
            fluxes[field]?.Boundary.HoldLast(next[field]);
            space.Graph.UpdateGhosts(next[field]);
            set.Tidy(field, space, next[field]);
            fluxes[field]?.WarnOfCollapse(substep.From[field], next[field], substep.End);
        }
    }

    /// <summary>
    /// The share of a contested species that transport moved in the last substep, and reactions took back.
    /// </summary>
    public double Conflict(int field, Substep substep, double[][] next)
    {
        (Lanes undone, Lanes size) = ((Lanes)0, (Lanes)0);
        for (int row = 0; row < space.Graph.PaddedRows; row += Count)
        {
            (Lanes from, Lanes to) = (Load(substep.From[field], row), Load(next[field], row));
            Lanes transport = Load(moved[field], row);
            Lanes reaction = to - from - transport;
            undone += Load(space.Mass, row) * 0.5 * (Abs(transport) + Abs(reaction) - Abs(to - from));
            size += Load(space.Mass, row) * Max(Abs(from), Abs(to));
        }

        Span<double> sums = [undone.Sum(), size.Sum()];
        Team.Sum(sums);
        return sums[1] > 1e-250 ? sums[0] / sums[1] : 0;
    }

    /// <summary>
    /// Whether a species must be integrated together with others: to keep a sum exactly, or because in this state most
    /// of what it loses turns into species that give it back.
    /// </summary>
    public bool IsExchanged(int field, double[][] state)
    {
        if (!set[field].IsSupplied && set.IsConserved(field))
        {
            return true;
        }

        var code = new CodeBuilder();
        Species donor = set[field];
        Term Rate(Species of, Term own)
        {
            Term Variable(string name) => name == donor.Variable ? own : code.Variable(name);
            return of.Rate(Variable(of.Variable), part => code.Import(part, Variable));
        }

        Term Effect(Species on) => Rate(on, code.Variable(donor.Variable)) - Rate(on, code.Number(0));
        double Integral(Term term)
        {
            Kernel kernel = environment.KernelOf(code.Finish(term, "", ""));
            double[] values = kernel.Run(state);
            return space.Integrate(vertex => double.MaxNumber(values[kernel.IsUniform ? 0 : vertex], 0));
        }

        Species[] receivers =
        [
            .. Fields
                .Where(other => other != field)
                .Select(other => set[other])
                .Where(other => other.Reactants.Contains(donor.Variable)),
        ];
        bool comesBack = receivers.Any(other => donor.Source.Expression.Variables.Contains(other.Variable));
        return comesBack
            && receivers.Sum(other => Integral(Effect(other))) is > 0 and var gained
            && gained >= 0.5 * Integral(-Effect(donor));
    }

    private void Move(int field, Substep substep, double[][] middle, double[] result)
    {
        SpeciesFlux flux = fluxes[field]!;
        flux.Boundary.Span(substep, environment);
        flux.Boundary.FollowReactions(substep.From[field], moved[field]);
        flux.Assemble(middle);
        try
        {
            flux.Transport.Move(substep.Length, moved[field], result);
        }
        catch (SolverException failure)
        {
            throw new SolverException($"for {set[field].Section.Name}, {failure.Message}");
        }

        HoldTraces(Trace(field), moved[field], result);
        for (int row = Contested.Contains(field) ? 0 : int.MaxValue; row < space.Graph.PaddedRows; row += Count)
        {
            (Load(result, row) - Load(moved[field], row)).Store(moved[field], row);
        }
    }

    /// <summary>
    /// An adaptive mesh is coarse beyond a front's tail, and would carry traces far ahead, where they would grow into
    /// tumours. So traces stay where they are. They still react, and what their flux loses is round-off in the mass.
    /// </summary>
    private void HoldTraces(double trace, double[] before, double[] after)
    {
        for (int row = 0; trace > 0 && row < space.Graph.PaddedRows; row += Count)
        {
            (Lanes from, Lanes to) = (Load(before, row), Load(after, row));
            IfPositive(Max(Abs(from), Abs(to)) - trace, to, from).Store(after, row);
        }
    }
}

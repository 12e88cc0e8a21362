using ParallelTumour.Biology.Movement;
using ParallelTumour.Elements;
using ParallelTumour.Expressions;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Biology;

/// <summary>
/// A species whose reactions and transport are solved together, by Newton's method. Every call is collective.
/// <code>
/// (s − s⁰)/τ + ∇·(s w − D ∇s) = f − k s
/// </code>
/// A quasi-static one has no first term.
/// </summary>
internal sealed class JointEquation
{
    private readonly Species species;
    private readonly int field;
    private readonly P1Space space;
    private readonly SpeciesFlux? flux;
    private readonly Kernel rate;
    private readonly Kernel slope;
    private readonly Kernel rateAtZero;
    private readonly double[] reaction;
    private readonly double[] right;
    private readonly double[] last;

    /// <param name="flux">Null if it neither moves nor has a boundary condition.</param>
    public JointEquation(Species species, int field, SpeciesFlux? flux, Microenvironment environment, P1Space space)
    {
        this.species = species;
        this.field = field;
        this.flux = flux;
        this.space = space;
        var code = new CodeBuilder();
        Term self = code.Variable(species.Variable);
        Term Rate(Term value) =>
            species.Rate(value, part =>
                code.Import(part, name => name == species.Variable ? value : code.Variable(name))
            );
        Expression derivative = code.Finish(Rate(self).Slope(self), "", "");
        rate = environment.KernelOf(code.Finish(Rate(self), "", ""));
        slope = environment.KernelOf(derivative);
        rateAtZero = environment.KernelOf(code.Finish(Rate(code.Number(0)), "", ""));
        IsLinear = !species
            .Reactants.Concat(species.Transport.SelectMany(one => one.Expression.Variables))
            .Contains(species.Variable);
        (reaction, right, last) = (space.Graph.NewField(), space.Graph.NewField(), space.Graph.NewField());
        Origin = space.Graph.NewField();
    }

    /// <summary>s⁰.</summary>
    public double[] Origin { get; }

    /// <summary>1/τ.</summary>
    public double Inertia { get; set; }

    /// <summary>Whether one iteration solves it, given all other fields.</summary>
    public bool IsLinear { get; }

    /// <summary>
    /// Improves the species in a state, and updates its ghosts. Returns how much it changed, by its size.
    /// </summary>
    /// <param name="accuracy">The error that the solve may leave, by the species' size.</param>
    /// <param name="relaxation">The share of Newton's step to take.</param>
    public double Iterate(double time, double[][] state, double accuracy, double relaxation)
    {
        double[] values = state[field];
        values.CopyTo(last, 0);
        flux?.Assemble(state);
        flux?.Boundary.Impose(time, values);
        (double size, bool staysPositive) = Linearise(state);
        if (species.Moves)
        {
            flux!.Transport.Solver.Solve(reaction, right, values, accuracy * size);
            if (staysPositive && IsLinear)
            {
                flux.Transport.Repair(values, space.Max(values));
            }

            if (IsLinear)
            {
                flux.Transport.Solver.CloseBalance(reaction, right, values);
            }
        }
        else
        {
            SolvePointwise(time, values);
        }

        (Lanes changes, Lanes sizes) = ((Lanes)0, (Lanes)0);
        for (int row = 0; row < space.Graph.PaddedRows; row += Count)
        {
            Lanes before = Load(last, row);
            Lanes value = IsLinear ? Load(values, row) : before + relaxation * (Load(values, row) - before);

            // Where uptake saturates, Newton's step passes 0, which the solution cannot.
            value = staysPositive && !IsLinear ? Max(value, 0.01 * Max(before, 0)) : value;
            value.Store(values, row);
            changes += Load(space.Mass, row) * Abs(value - before);
            sizes += Load(space.Mass, row) * Abs(value);
        }

        space.Graph.UpdateGhosts(values);
        Span<double> sums = [changes.Sum(), sizes.Sum()];
        Team.Sum(sums);
        return sums[0] < 1e-250 ? 0 : sums[0] / (relaxation * Math.Max(sums[0], sums[1]));
    }

    /// <returns>The norm of the species, and whether nothing could make it negative.</returns>
    private (double Size, bool StaysPositive) Linearise(double[][] state)
    {
        rate.Run(state);
        slope.Run(state);
        rateAtZero.Run(state);
        Span<double> sums = [0, 0, 0, 0];
        Assemble(state[field], isLoose: !species.Moves, sums);
        if (!double.IsFinite(sums[3]))
        {
            species.Source.Evaluate(state);
            species.Decay.Evaluate(state);
            throw new SolverException($"the rate of {species.Section.Name} is not finite");
        }

        if (sums[2] == 0 && species.Moves)
        {
            Assemble(state[field], isLoose: true, sums);
        }

        return sums[2] > 0 || !species.Moves ? (Math.Sqrt(sums[0]), sums[1] == 0) : throw Undetermined();
    }

    /// <param name="isLoose">
    /// Whether to give an equation without a slope one that moves the species by its own size, or by 1.
    /// </param>
    /// <param name="sums">Gets the squared norm, the negative data, the diagonal, and the rates.</param>
    private void Assemble(double[] values, bool isLoose, Span<double> sums)
    {
        (Lanes squares, Lanes negatives, Lanes diagonals, Lanes rates) = ((Lanes)0, (Lanes)0, (Lanes)0, (Lanes)0);
        for (int row = 0; row < space.Graph.PaddedRows; row += Count)
        {
            Lanes mass = Load(space.Mass, row);
            Lanes value = IfPositive(mass, Load(values, row), 0);
            Lanes gain = IfPositive(mass, rate.At(row), 0);
            Lanes loss = IfPositive(mass, Max(-slope.At(row), 0), 0);
            loss = isLoose && !IsLinear ? IfPositive(loss + Inertia, loss, Abs(gain) / (Abs(value) + 1)) : loss;
            Lanes kept = Inertia * Load(Origin, row);
            Lanes inflow = flux is null ? 0 : Load(flux.Boundary.Inflow, row);
            Lanes production = gain + loss * value;
            (mass * (Inertia + loss)).Store(reaction, row);
            (mass * (kept + production) + inflow).Store(right, row);

            squares += value * value;
            negatives += IfPositive(mass, IfPositive(-Min(Min(rateAtZero.At(row), kept), inflow), 1, 0), 0);
            diagonals += mass * (Inertia + loss) + (flux is null ? 0 : Load(flux.Boundary.Exchange, row));
            rates += Abs(production);
        }

        (sums[0], sums[1], sums[2], sums[3]) = (squares.Sum(), negatives.Sum(), diagonals.Sum(), rates.Sum());
        foreach (int vertex in flux?.Boundary.Held ?? [])
        {
            (sums[1], sums[2]) = (sums[1] + (values[vertex] < 0 ? 1 : 0), sums[2] + 1);
        }

        Team.Sum(sums);
    }

    private void SolvePointwise(double time, double[] values)
    {
        Lanes loose = 0;
        for (int row = 0; row < space.Graph.PaddedRows; row += Count)
        {
            Lanes diagonal = Load(reaction, row) + (flux is null ? 0 : Load(flux.Boundary.Exchange, row));
            IfPositive(diagonal, Load(right, row) / diagonal, Load(values, row)).Store(values, row);
            loose += IfPositive(diagonal, 0, Abs(Load(right, row)));
        }

        flux?.Boundary.Impose(time, values);
        if (Team.Any(AnyPositive(loose)))
        {
            throw Undetermined();
        }
    }

    private SolverException Undetermined() =>
        new($"{species.Section.Name} is quasi-static, and with a decay of 0 nothing determines it");
}

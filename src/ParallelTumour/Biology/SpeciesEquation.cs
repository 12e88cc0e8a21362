using System.Numerics.Tensors;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using ParallelTumour.Solvers;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Biology;

/// <summary>
/// A species on one mesh. Every call is collective.
/// <code>
/// ((s − s⁰)/Δt, v)ₕ + (D ∇s, ∇v) + K (s − s∞, v)ₕ,∂Ω = (f − k s, v)ₕ
/// </code>
/// </summary>
internal sealed class SpeciesEquation : IDisposable
{
    private readonly Species species;
    private readonly int field;
    private readonly P1Space space;
    private readonly BoundaryValues boundary;
    private readonly double tolerance;
    private readonly double[] reaction;
    private readonly double[] right;
    private readonly double[] weights = [];
    private readonly bool isMonotone = true;

    // Null for a species that does not diffuse.
    private readonly LinearSolver? solver;

    /// <param name="field">Its place among all fields.</param>
    public SpeciesEquation(Species species, int field, P1Space space, SolverSettings settings)
    {
        this.species = species;
        this.field = field;
        this.space = space;
        boundary = new BoundaryValues(species.Supplies, space);
        tolerance = settings.Tolerance;
        right = space.Graph.NewField();
        if (species.Diffusion.Constant == 0)
        {
            reaction = space.Graph.NewField();
            return;
        }

        var matrix = new BlockOperator(space.Graph);
        weights = space.Graph.NewWeights();
        matrix.AddDiffusion(0, 0, weights);
        reaction = matrix.AddReaction(0, 0);
        Array.ForEach(boundary.Held, vertex => matrix.Scales[0][vertex] = 0);
        solver = new LinearSolver($"{Spelling.Normal(species.Name)}_species_", settings, space, matrix);
        isMonotone = space.KeepsMaximumPrinciple(varyingCoefficient: !species.Diffusion.IsUniform);
        if (!species.Diffusion.Changes)
        {
            AssembleDiffusion();
        }
    }

    /// <summary>Finds a fault in the boundary values at time 0.</summary>
    public void Check() => boundary.Check();

    /// <summary>
    /// Solves for the species in <paramref name="next"/>, which holds a guess, and updates its ghosts.
    /// </summary>
    /// <param name="newest">What the coefficients see of each field.</param>
    public void Solve(in TimeStep step, double[][] newest, double[] next)
    {
        species.Diffusion.Evaluate(newest);
        species.Source.Evaluate(newest);
        species.Decay.Evaluate(newest);
        boundary.Impose(step.End, next);
        double[] origin = step.Origin[field];
        if (origin != step.Old[field] && !species.IsQuasiStatic)
        {
            // A held value needs no origin, and its jump would count as a loss.
            foreach (int vertex in boundary.Held)
            {
                origin[vertex] = 0;
            }

            Positivity.Restore(space, origin, mayBeNegative: HasNegativeData(step.Old[field], next));
        }

        (double change, bool isNegative) = Assemble(step, origin, next);
        if (solver is null)
        {
            SolvePointwise(step.End, next);
        }
        else
        {
            SolveDiffusion(change, isNegative, next);
        }

        for (int row = 0; species.Floor > 0 && row < space.Graph.PaddedRows; row += Count)
        {
            Lanes value = Load(next, row);
            IfPositive(Abs(value) - species.Floor, value, 0).Store(next, row);
        }

        space.Graph.UpdateGhosts(next);
    }

    public void Dispose() => solver?.Dispose();

    private void AssembleDiffusion()
    {
        if (species.Diffusion.IsUniform)
        {
            TensorPrimitives.Multiply(space.Stiffness, species.Diffusion[0], weights);
        }
        else
        {
            space.AssembleStiffness(species.Diffusion.Values, weights);
        }
    }

    /// <summary>Whether anything on this rank could make the exact solution negative.</summary>
    private bool HasNegativeData(double[] old, double[] next)
    {
        Lanes least = LeastHeld(next);
        for (int row = 0; row < space.Graph.PaddedRows; row += Count)
        {
            Lanes lowest = Min(Min(Load(old, row), species.Source.At(row)), Load(boundary.Inflow, row));
            least = Min(least, Load(space.Mass, row) * lowest);
        }

        return AnyPositive(-least);
    }

    private double LeastHeld(double[] next)
    {
        double least = 0;
        foreach (int vertex in boundary.Held)
        {
            least = Math.Min(least, next[vertex]);
        }

        return least;
    }

    /// <returns>
    /// The norm of what the guess says the step will change, and whether any of the data are negative.
    /// </returns>
    private (double Change, bool IsNegative) Assemble(in TimeStep step, double[] origin, double[] next)
    {
        double[] old = step.Old[field];
        Lanes inertia = species.IsQuasiStatic ? 0 : 1 / step.Tau;
        Lanes changes = 0;
        Lanes least = LeastHeld(next);
        Lanes anchors = boundary.Held.Length;
        for (int row = 0; row < space.Graph.PaddedRows; row += Count)
        {
            Lanes mass = Load(space.Mass, row);
            Lanes diagonal = mass * (inertia + species.Decay.At(row)) + Load(boundary.Exchange, row);
            Lanes load = mass * (inertia * Load(origin, row) + species.Source.At(row)) + Load(boundary.Inflow, row);
            Lanes change = IfPositive(mass, Abs(Load(next, row) - Load(old, row)) + 1e-7 * Abs(Load(old, row)), 0);
            diagonal.Store(reaction, row);
            load.Store(right, row);
            changes += change * change;
            least = Min(least, load);
            anchors += diagonal;
        }

        if (solver is null)
        {
            return default;
        }

        Span<double> totals = [changes.Sum(), least.Sum(), anchors.Sum()];
        Team.Sum(totals);
        return totals[2] > 0 ? (Math.Sqrt(totals[0]), totals[1] < 0) : throw Undetermined();
    }

    private void SolvePointwise(double time, double[] next)
    {
        Lanes loose = 0;
        for (int row = 0; row < space.Graph.PaddedRows; row += Count)
        {
            Lanes diagonal = Load(reaction, row);
            IfPositive(diagonal, Load(right, row) / diagonal, 0).Store(next, row);
            loose += IfPositive(diagonal, 0, Load(space.Mass, row));
        }

        boundary.Impose(time, next);
        if (species.IsQuasiStatic && Team.Any(AnyPositive(loose)))
        {
            throw Undetermined();
        }
    }

    private void SolveDiffusion(double change, bool isNegative, double[] next)
    {
        if (species.Diffusion.Changes)
        {
            AssembleDiffusion();
        }

        double error = Math.Max(tolerance * change, 1e-30);
        try
        {
            solver!.Solve(right, next, error);
        }
        catch (SolverException failure)
        {
            throw new SolverException($"for {species.Section.Name}, {failure.Message}");
        }

        // Without negative data, a negative value is the solver's error, unless obtuse cells explain it. It would be
        // no concentration, and a logistic source would make it grow.
        Lanes deepest = isMonotone ? double.NegativeInfinity : -error;
        for (int row = 0; !isNegative && row < space.Graph.PaddedRows; row += Count)
        {
            Lanes value = Load(next, row);
            IfPositive(value - deepest, Max(value, 0), value).Store(next, row);
        }
    }

    private SolverException Undetermined() =>
        new($"{species.Section.Name} is quasi-static, and with a decay of 0 nothing determines it");
}

using ParallelTumour.Elements;
using ParallelTumour.Runtime;
using ParallelTumour.Solvers;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Models.HeleShaw;

/// <summary>
/// The paper's scheme (24): ((n − n⁰)/Δt, v)ₕ + (∇Iₕ w(n), ∇v) = ((G(n) − d) n, v)ₕ, where w(n) = nᵏ + ν n.
/// </summary>
internal sealed class ImplicitScheme : HeleShawScheme, IBoundedSystem
{
    private readonly NewtonSolver newton;
    private readonly double[] potential;
    private readonly double[] growth;
    private readonly double[] gain;
    private readonly double[] reaction;
    private readonly double[] lastIterate;
    private readonly bool growthVaries;
    private double[] oldDensity = [];
    private double[] originDensity = [];
    private double step;
    private double lowest;
    private double highest;
    private bool isNewtonStep;

    public ImplicitScheme(HeleShawModel model, P1Space space)
        : base(model, space, varyingDiffusion: false)
    {
        potential = space.Graph.NewField();
        growth = space.Graph.NewField();
        Jacobian = new BlockOperator(space.Graph);
        lastIterate = space.Graph.NewField();
        growthVaries = model.Growth.Free is null;
        Jacobian.AddDiffusion(0, 0, space.Stiffness);
        gain = Jacobian.AddGain(0);
        reaction = Jacobian.AddReaction(0, 0);
        newton = new NewtonSolver("hs_", model.Solver, space, this, [0]);
    }

    public BlockOperator Jacobian { get; }

    public void Residual(ReadOnlySpan<double> state, Span<double> residual)
    {
        for (int row = 0; row < potential.Length; row += Count)
        {
            Lanes density = Load(state, row);
            Lanes pressure = Laws.Pressure(density);
            (((Laws.K - 1) / Laws.K * pressure + Laws.Nu) * density).Store(potential, row);
            Growth.At(row, pressure).Store(growth, row);
        }

        for (int row = 0; row < residual.Length; row += Count)
        {
            Lanes density = Load(state, row);
            Lanes rate = (density - Load(originDensity, row)) * (1 / step) - Load(growth, row) * Max(density, 0);
            (Load(Space.Mass, row) * rate + Space.Graph.Flux(row, Space.Stiffness, potential)).Store(residual, row);
        }
    }

    public void Linearise(ReadOnlySpan<double> state)
    {
        isNewtonStep = true;
        for (int row = 0; row < gain.Length; row += Count)
        {
            // n p′(n) is (k − 1) p. With ν = 0, w′ vanishes outside the tumour, where a tiny gain serves as well.
            Lanes density = Load(state, row);
            Lanes pressure = Laws.Pressure(density);
            Lanes stiffness = (Laws.K - 1) * pressure;
            Lanes slope = Max(stiffness + Laws.Nu, 1e-20);
            Lanes source = IfPositive(-density, 0, Growth.At(row, pressure) + Growth.Slope(row, pressure) * stiffness);
            density.Store(lastIterate, row);
            slope.Store(gain, row);
            (Load(Space.Mass, row) * (1 / step - source) / slope).Store(reaction, row);
        }
    }

    public void Constrain(Span<double> iterate)
    {
        // A Newton step starts where the equations were linearised, and the first guess from the old state.
        double[] origin = isNewtonStep ? lastIterate : oldDensity;
        isNewtonStep = false;
        for (int row = 0; row < iterate.Length; row += Count)
        {
            // G has a kink where the tissue is packed. Iterates that jumped it would cycle, so they stop on it first.
            Lanes packed = Growth.Packed(row);
            Lanes from = Load(origin, row);
            Lanes density = Min(Max(Bend(row, from, Load(iterate, row)), lowest), highest);
            IfPositive((density - packed) * (packed - from), packed, density).Store(iterate, row);
        }
    }

    public override void Dispose() => newton.Dispose();

    protected override void Solve(in Weights weights, double[][] next)
    {
        // One iterate a little too high would raise the pressure by orders of magnitude. Where obtuse cells let the
        // solution itself pass the bounds, they are widened so that it stays within reach.
        double bound = HighestDensity(weights);
        (lowest, highest) = IsMonotone ? (0, bound) : (-bound, bound * Math.Pow(2, 1 / (Laws.K - 1)));
        oldDensity = weights.Old[0];
        originDensity = weights.Origin;
        step = weights.Tau;
        isNewtonStep = false;
        Jacobian.WeighAsChange(0, Space, step / Scale);
        newton.Solve(weights.Old, next);
    }

    /// <summary>
    /// Collective. What the maximum principle allows. The same pass holds the step to its limit, where that is not a
    /// constant that the case was checked against.
    /// </summary>
    private double HighestDensity(in Weights weights)
    {
        Lanes densest = 0;
        Lanes fastest = 0;
        for (int row = 0; row < Space.Graph.PaddedRows; row += Count)
        {
            Lanes mass = Load(Space.Mass, row);
            densest = Max(densest, IfPositive(mass, Max(Load(weights.Origin, row), Growth.Packed(row)), 0));
            fastest = growthVaries ? Max(fastest, IfPositive(mass, Growth.At(row, 0), 0)) : 0;
        }

        Span<double> most = [densest.Largest(), fastest.Largest()];
        Together.Max(most);
        return weights.Tau * most[1] < 1
            ? most[0]
            : throw new SolverException($"the step is not below the limit 1/G(0) = {1 / most[1]:G6}");
    }

    /// <summary>
    /// A straight step in n overshoots nᵏ, and Newton's method then creeps back. So the step is made straight in a n +
    /// nᵏ, the part of a vertex's equation that it governs itself (Brenner). The iterations then hardly depend on k or
    /// on the mesh.
    /// </summary>
    private Lanes Bend(int row, Lanes from, Lanes to)
    {
        if (!Laws.HasPressure(Max(from, to)))
        {
            return to;
        }

        Lanes k = Laws.K;
        Lanes mass = Load(Space.Mass, row);
        Lanes a = Laws.Nu + mass / (step * Space.Graph.Degree(row, Space.Stiffness));
        Lanes stiffness = (k - 1) * Laws.Pressure(from);
        Lanes goal = (a + stiffness / k) * from + (a + stiffness) * (to - from);

        // The function is convex and both starts are above the root, so these steps only descend.
        Lanes density = Min(to, Exp(Log(Max(goal, 1e-300)) / k));
        for (int i = 0; i < 3; i++)
        {
            stiffness = (k - 1) * Laws.Pressure(density);
            density -= ((a + stiffness / k) * density - goal) / (a + stiffness);
        }

        return IfPositive(mass, density, to);
    }
}

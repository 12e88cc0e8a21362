using ParallelTumour.Elements;
using ParallelTumour.Solvers;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Models.HeleShaw;

/// <summary>The paper's scheme (70): ((n − n⁰)/Δt, v)ₕ + ((k (n⁰)^(k−1) + ν) ∇n, ∇v) = ((G(n⁰) − d) n⁰, v)ₕ.</summary>
internal sealed class SemiImplicitScheme : HeleShawScheme
{
    private readonly LinearSolver solver;
    private readonly double tolerance;
    private readonly double[] diffusivity;
    private readonly double[] weights;
    private readonly double[] inertia;
    private readonly double[] right;
    private readonly double[] change;

    public SemiImplicitScheme(HeleShawModel model, P1Space space)
        : base(model, space, varyingDiffusion: true)
    {
        Graph graph = space.Graph;
        var matrix = new BlockOperator(graph);
        matrix.AddDiffusion(0, 0, weights = graph.NewWeights());
        inertia = matrix.AddReaction(0, 0);
        diffusivity = graph.NewField();
        right = graph.NewField();
        change = graph.NewField();
        solver = new LinearSolver("hs_", model.Solver, space, matrix);
        tolerance = model.Solver.Tolerance;
    }

    public override void Dispose() => solver.Dispose();

    protected override void Solve(in Weights step, double[][] next)
    {
        double[] old = step.Old[0];
        double[] origin = step.Origin;
        double[] lagged = step.Lagged;
        Lanes perStep = 1 / step.Tau;
        for (int row = 0; row < Space.Graph.Length; row += Count)
        {
            Lanes density = Load(lagged, row);
            Lanes pressure = Laws.Pressure(density);
            ((Laws.K - 1) * pressure + Laws.Nu).Store(diffusivity, row);
            if (row < Space.Graph.PaddedRows)
            {
                Lanes mass = Load(Space.Mass, row);
                (mass * perStep).Store(inertia, row);

                // However long the step, no more cells die than there are.
                Lanes present = perStep * Load(origin, row);
                Lanes born = Max(Growth.At(row, pressure) * Max(density, 0), Min(-present, 0));
                (mass * (present + born)).Store(right, row);

                // The guess tells how much this step will change, except in the first step, where there is none.
                (Abs(Load(next[0], row) - Load(old, row)) + 1e-9 * density).Store(change, row);
            }
        }

        Space.AssembleStiffness(diffusivity, weights);
        solver.Solve(right, next[0], tolerance * Space.Norm(change));
    }
}

using ParallelTumour.Adaptivity;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Solvers;

namespace ReleasedApi;

/// <summary>u′ = D Δu by implicit Euler, with u given on some boundaries: the linear solver.</summary>
internal sealed class Heat(CaseTable root) : NodalModel(root)
{
    private readonly double diffusion = root.Table("parameters").Number("diffusion", Bound.Positive, 1);
    private readonly Formula start = root.Table("initial").Formula("u");
    private readonly Boundaries<Formula> walls = new(root, side => side.Formula("u"));

    public override IReadOnlyList<Field> Fields { get; } = [new("u", IsConserved: true)];

    public override Band Interface => new(Field: 0, Low: 0.4, High: 0.6);

    public override double InitialShape(Point point) => start.At(point) - 0.5;

    public override void Initialise(Point point, Span<double> values) => values[0] = start.At(point);

    public override INodalScheme Discretise(P1Space space) => new Scheme(this, space);

    private sealed class Scheme : INodalScheme
    {
        private readonly P1Space space;
        private readonly LinearSolver solver;
        private readonly double[] inertia;
        private readonly double[] right;
        private readonly List<(int Vertex, Formula Value)> held = [];

        public Scheme(Heat model, P1Space space)
        {
            this.space = space;
            right = space.Graph.NewField();

            double[] diffusion = space.Graph.NewField();
            double[] weights = space.Graph.NewWeights();
            Array.Fill(diffusion, model.diffusion);
            space.AssembleStiffness(diffusion, weights);

            var matrix = new BlockOperator(space.Graph);
            matrix.AddDiffusion(0, 0, weights);
            inertia = matrix.AddReaction(0, 0);
            Formula?[] byPatch = model.walls.ByPatch(space.Mesh);
            foreach (BoundaryShare share in space.BoundaryShares())
            {
                if (byPatch[share.Patch] is { } value)
                {
                    held.Add((share.Vertex, value));
                    matrix.Scales[0][share.Vertex] = 0;
                }
            }

            solver = new LinearSolver("heat_", model.Solver, space, matrix);
            Notices.Note("heat", "this is the released API.");
        }

        public void Step(double time, double step, double[][] old, double[][] next)
        {
            for (int row = 0; row < space.Graph.PaddedRows; row += Lanes.Count)
            {
                Lanes perStep = Lanes.Load(space.Mass, row) / step;
                perStep.Store(inertia, row);
                (perStep * Lanes.Load(old[0], row)).Store(right, row);
            }

            Together.Try(() =>
                held.ForEach(wall =>
                    next[0][wall.Vertex] = wall.Value.At(space.Mesh.Position(wall.Vertex), time + step)
                )
            );
            solver.Solve(right, next[0], 1e-12 * space.Norm(old[0]));
        }

        public IEnumerable<(string Name, double Value)> Diagnose(double[][] fields) =>
            [("peak", space.Max(fields[0])), .. new LevelSet(space.Mesh, fields[0], 0.5).Columns];

        public void Dispose() => solver.Dispose();
    }
}

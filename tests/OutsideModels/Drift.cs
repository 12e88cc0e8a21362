using ParallelTumour.Adaptivity;
using ParallelTumour.Biology;
using ParallelTumour.Biology.Movement;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Meshes;
using ParallelTumour.Simulation;

namespace OutsideModels;

/// <summary>A bell of cells that drifts along x at the speed 1, with the diffusion 0.1.</summary>
internal sealed class Drift(CaseTable root) : NodalModel(root)
{
    public override IReadOnlyList<Field> Fields { get; } = [new("density", IsConserved: true)];

    public override Band Interface => new(0, 0.01, 0.99);

    private Boundaries<Supply> Supplies { get; } = new(root, side => new Supply(side.Formula("density"), null));

    public override double InitialShape(Point point) => 1 - Math.Abs(point.X);

    public override void Initialise(Point point, Span<double> values) => values[0] = Math.Exp(-point.X * point.X);

    public override INodalScheme Discretise(P1Space space) => new Scheme(this, space);

    private sealed class Scheme : INodalScheme
    {
        private readonly Transport transport;

        public Scheme(Drift model, P1Space space)
        {
            var boundary = new BoundaryValues(model.Supplies, space);
            var flux = new FluxOperator(space);
            flux.AddVelocity(axis: 0, vertex => 1);
            flux.Assemble(space.Stiffness, factor: 0.1, boundary.Exchange);
            transport = new Transport("drift_", model.Solver, space, flux, boundary);
        }

        public void Step(double time, double step, double[][] old, double[][] next) =>
            transport.Advance(time, step, old[0], next[0]);

        public IEnumerable<(string Name, double Value)> Diagnose(double[][] fields) => [];

        public void Dispose() => transport.Dispose();
    }
}

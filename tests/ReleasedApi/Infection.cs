using ParallelTumour.Adaptivity;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Meshes;
using ParallelTumour.Simulation;
using ParallelTumour.Solvers;

namespace ReleasedApi;

/// <summary>u′ = Δu − u v and v′ = Δv + u v by implicit Euler: Newton's method. The sum u + v only diffuses.</summary>
internal sealed class Infection(CaseTable root) : NodalModel(root)
{
    private readonly Formula start = root.Table("initial").Formula("u");

    public override IReadOnlyList<Field> Fields { get; } = [new("u"), new("v")];

    public override Band Interface => new(Field: 0, Low: 0.4, High: 0.6);

    public override StepLimit? StepLimit => new(1, "1");

    public override double InitialShape(Point point) => start.At(point) - 0.5;

    public override void Initialise(Point point, Span<double> values)
    {
        values[0] = start.At(point);
        values[1] = 1;
    }

    public override INodalScheme Discretise(P1Space space) => new Scheme(this, space);

    private sealed class Scheme : INodalScheme, IBoundedSystem
    {
        private readonly P1Space space;
        private readonly NewtonSolver newton;
        private readonly double[][] reactions;
        private double[][] before = [];
        private double length;

        public Scheme(Infection model, P1Space space)
        {
            this.space = space;
            Jacobian = new BlockOperator(space.Graph, fields: 2);
            Jacobian.AddDiffusion(0, 0, space.Stiffness);
            Jacobian.AddDiffusion(1, 1, space.Stiffness);
            reactions = [.. Enumerable.Range(0, 4).Select(block => Jacobian.AddReaction(block / 2, block % 2))];
            newton = new NewtonSolver("infection_", model.Solver, space, this, [0, 1]);
        }

        public BlockOperator Jacobian { get; }

        public void Step(double time, double step, double[][] old, double[][] next)
        {
            before = old;
            length = step;
            Jacobian.WeighAsChange(0, space, step);
            Jacobian.WeighAsChange(1, space, step);
            newton.Solve(old, next);
        }

        public void Residual(ReadOnlySpan<double> state, Span<double> residual)
        {
            Graph graph = space.Graph;
            for (int field = 0; field < 2; field++)
            {
                ReadOnlySpan<double> values = state.Slice(field * graph.Length, graph.Length);
                for (int row = 0; row < graph.PaddedRows; row += Lanes.Count)
                {
                    Lanes infection = Lanes.Load(state, row) * Lanes.Load(state, graph.Length + row);
                    Lanes rate = (Lanes.Load(values, row) - Lanes.Load(before[field], row)) / length;
                    Lanes local = Lanes.Load(space.Mass, row) * (field == 0 ? rate + infection : rate - infection);
                    (local + graph.Flux(row, space.Stiffness, values)).Store(residual, field * graph.PaddedRows + row);
                }
            }
        }

        public void Linearise(ReadOnlySpan<double> state)
        {
            for (int row = 0; row < space.Graph.PaddedRows; row += Lanes.Count)
            {
                Lanes mass = Lanes.Load(space.Mass, row);
                Lanes u = Lanes.Load(state, row);
                Lanes v = Lanes.Load(state, space.Graph.Length + row);
                (mass * (1 / length + v)).Store(reactions[0], row);
                (mass * u).Store(reactions[1], row);
                (mass * -v).Store(reactions[2], row);
                (mass * (1 / length - u)).Store(reactions[3], row);
            }
        }

        public void Constrain(Span<double> iterate)
        {
            for (int row = 0; row < iterate.Length; row += Lanes.Count)
            {
                Lanes.Max(Lanes.Load(iterate, row), 0).Store(iterate, row);
            }
        }

        public IEnumerable<(string Name, double Value)> Diagnose(double[][] fields) =>
            [
                ("peak", space.Max([.. fields[0].Zip(fields[1], (u, v) => u + v)]) - 1),
                ("v", space.Integrate(vertex => fields[1][vertex])),
            ];

        public void Dispose() => newton.Dispose();
    }
}

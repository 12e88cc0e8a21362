using ParallelTumour.Adaptivity;
using ParallelTumour.Biology;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Meshes;
using ParallelTumour.Simulation;
using ParallelTumour.Solvers;
using static ParallelTumour.Elements.Lanes;

namespace OutsideModels;

internal sealed class AlleeModel : NodalModel
{
    private readonly Shape tumour;

    public AlleeModel(CaseTable root)
        : base(root)
    {
        CaseTable given = root.Table("parameters");
        Epsilon = given.Number("epsilon", Bound.Positive);
        Rate = given.Number("rate", Bound.Positive, fallback: 1);
        Allee = new Coefficient(given, "allee", Bound.Between(0, 1));
        tumour = new Shape(root);
        Supplies = new(root, side => new Supply(
            side.Formula("density"),
            side.OptionalNumber("permeability", Bound.NonNegative)
        ));
    }

    public double Epsilon { get; }

    public double Rate { get; }

    public Coefficient Allee { get; }

    public Boundaries<Supply> Supplies { get; }

    public override IReadOnlyList<Field> Fields { get; } = [new("density", IsConserved: true)];

    public override Band Interface => new(Field: 0, Low: 0.01, High: 0.99);

    public override int HighestOrder => 2;

    // The growth term's slope is at most r/3, so below this limit the Jacobian is positive definite.
    public override StepLimit StepLimit => new(3 / Rate, "3/rate");

    public override double InitialShape(Point point) => tumour.At(point);

    public override void Initialise(Point point, Span<double> values) =>
        values[0] = 1 / (1 + Math.Exp(-tumour.At(point) / (Math.Sqrt(2) * Epsilon)));

    public override INodalScheme Discretise(P1Space space) => new AlleeScheme(this, space);
}

internal sealed class AlleeScheme : INodalScheme, INonlinearSystem
{
    private readonly AlleeModel model;
    private readonly P1Space space;
    private readonly BoundaryValues boundary;
    private readonly InterfaceWarnings warnings;
    private readonly NewtonSolver newton;
    private readonly double diffusion;
    private readonly double[] reaction;
    private TimeStep current;

    public AlleeScheme(AlleeModel model, P1Space space)
    {
        this.model = model;
        this.space = space;
        boundary = new BoundaryValues(model.Supplies, space);
        warnings = new InterfaceWarnings(model, space, largestDiameter: model.Epsilon);
        diffusion = model.Rate * model.Epsilon * model.Epsilon;

        Jacobian = new BlockOperator(space.Graph);
        Jacobian.AddDiffusion(equation: 0, field: 0, space.Stiffness, diffusion);
        reaction = Jacobian.AddReaction(equation: 0, field: 0);
        newton = new NewtonSolver("allee_", model.Solver, space, this);
    }

    public BlockOperator Jacobian { get; }

    public void Start(double[][] fields) => boundary.Check();

    public void Step(in TimeStep step, double[][] next)
    {
        current = step;
        boundary.Impose(step.End, next[0]);
        Jacobian.WeighAsChange(equation: 0, space, step.Tau);
        foreach (int vertex in boundary.Held)
        {
            Jacobian.Scales[0][vertex] = 0;
        }

        newton.Solve(step.Old, next);
    }

    public void Residual(ReadOnlySpan<double> state, Span<double> residual)
    {
        for (int row = 0; row < space.Graph.PaddedRows; row += Count)
        {
            Lanes u = Load(state, row);
            Lanes change = (u - Load(current.Origin[0], row)) / current.Tau;
            Lanes growth = model.Rate * u * (1 - u) * (u - model.Allee.At(row));
            Lanes flux = diffusion * space.Graph.Flux(row, space.Stiffness, state);
            Lanes leak = Load(boundary.Exchange, row) * u - Load(boundary.Inflow, row);
            (Load(space.Mass, row) * (change - growth) + flux + leak).Store(residual, row);
        }
    }

    public void Linearise(ReadOnlySpan<double> state)
    {
        for (int row = 0; row < space.Graph.PaddedRows; row += Count)
        {
            Lanes u = Load(state, row);
            Lanes a = model.Allee.At(row);
            Lanes slope = model.Rate * (2 * (1 + a) * u - 3 * u * u - a);
            (Load(space.Mass, row) * (1 / current.Tau - slope) + Load(boundary.Exchange, row)).Store(reaction, row);
        }
    }

    public IEnumerable<(string Name, double Value)> Diagnose(double[][] fields)
    {
        warnings.Check(fields);
        double[] u = fields[0];
        return [.. new LevelSet(space.Mesh, u, threshold: 0.5).Columns, ("mass", space.Integrate(i => u[i]))];
    }

    public void Dispose() => newton.Dispose();
}

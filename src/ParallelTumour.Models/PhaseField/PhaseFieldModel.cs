using ParallelTumour.Adaptivity;
using ParallelTumour.Biology;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Models.PhaseField;

/// <summary>The thin-rim model with a diffuse interface (Eyles, Nürnberg and Styles): what a case says.</summary>
internal sealed class PhaseFieldModel : NodalModel
{
    /// <summary>The fields: phase φ and pressure u.</summary>
    public const int Phi = 0;
    public const int Pressure = 1;

    private readonly Shape tumour;
    private readonly CaseTable initial;

    public PhaseFieldModel(CaseTable root)
        : base(root)
    {
        CaseTable given = root.Table("parameters");
        CaseTable solver = root.Table("solver");
        Parameters = new Parameters(
            Q: new Coefficient(given, "Q", Bound.NonNegative) { IsRate = true },
            Death: new Coefficient(given, "death", Bound.NonNegative, 1) { IsRate = true },
            Alpha: given.Number("alpha", Bound.Positive),
            Beta: given.Number("beta", Bound.Positive),
            Epsilon: given.Number("epsilon", Bound.Positive),
            Theta: given.WholeNumber("theta", 0, 1, fallback: 1),
            Concave: given.Choice("concave", Concave.Implicit)
        );
        tumour = new Shape(root);
        initial = root.Table("initial");
        UsesPapersSolvers = solver.Flag("paper", false);
        if (UsesPapersSolvers && Solver.IsDirect)
        {
            throw solver.Error(
                "paper",
                "the paper's solvers are iterative, but solver.method is \"direct\". Remove one of the two keys."
            );
        }
    }

    public Parameters Parameters { get; }

    /// <summary>
    /// Conjugate gradients with Jacobi's preconditioner and projected SOR, each from the last step's values.
    /// </summary>
    public bool UsesPapersSolvers { get; }

    public override IReadOnlyList<Field> Fields { get; } = [new("phi"), new("pressure")];

    // A margin of ε adds a fixed share to the band's cells, and the mesh changes as rarely however fine it is.
    public override Band Interface => new(Phi, -1, 1, Margin: Math.Max(3, Parameters.Epsilon / Sizes?.Interface ?? 0));

    public override StepLimit? StepLimit =>
        Parameters.Concave == Concave.Implicit
            ? new(Parameters.Epsilon * Parameters.Epsilon / Parameters.Beta, "epsilon^2/beta")
            : null;

    public override (double Healthy, double Tumour) PurePhases => (-1, 1);

    public override int HighestOrder => 2;

    public override Bound RangeOf(int field) => field == Phi ? Bound.Between(-1, 1) : Bound.Any;

    public override double InitialShape(Point point) => tumour.At(point);

    public override void Initialise(Point point, Span<double> values)
    {
        values[Phi] = Math.Sin(Math.Clamp(tumour.At(point) / Parameters.Epsilon, -Math.PI / 2, Math.PI / 2));
        values[Pressure] = 0;
    }

    public override INodalScheme Discretise(P1Space space) => new PhaseFieldScheme(this, space);

    public InputException ShapeError(string problem) => initial.Error("tumour", problem);
}

/// <summary>Whether the concave part of the potential is taken at the new time or the old.</summary>
internal enum Concave
{
    Implicit,
    Explicit,
}

internal sealed record Parameters(
    Coefficient Q,
    Coefficient Death,
    double Alpha,
    double Beta,
    double Epsilon,
    int Theta,
    Concave Concave
);

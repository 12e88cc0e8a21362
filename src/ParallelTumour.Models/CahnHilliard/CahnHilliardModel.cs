using ParallelTumour.Adaptivity;
using ParallelTumour.Biology;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Meshes;
using ParallelTumour.Simulation;

namespace ParallelTumour.Models.CahnHilliard;

/// <summary>Tumour growth with chemotaxis and active transport (Garcke and Trautwein): what a case says.</summary>
internal sealed class CahnHilliardModel : NodalModel
{
    /// <summary>The fields: tumour φ, chemical potential μ and nutrient σ.</summary>
    public const int Phi = 0;
    public const int Mu = 1;
    public const int Sigma = 2;

    private readonly Shape tumour;
    private readonly Formula nutrient;

    public CahnHilliardModel(CaseTable root)
        : base(root)
    {
        CaseTable given = root.Table("parameters");
        Parameters = new Parameters(
            Epsilon: given.Number("epsilon", Bound.Positive),
            Beta: given.Number("beta", Bound.Positive),
            Proliferation: new Coefficient(given, "proliferation", Bound.NonNegative) { IsRate = true },
            Apoptosis: new Coefficient(given, "apoptosis", Bound.NonNegative, 0) { IsRate = true },
            Consumption: new Coefficient(given, "consumption", Bound.NonNegative) { IsRate = true },
            Chemotaxis: new Coefficient(given, "chemotaxis", Bound.NonNegative, 0) { IsRate = true },
            ActiveTransport: given.Number("active_transport", Bound.NonNegative, 0),
            Mobility: new Coefficient(given, "mobility", Bound.NonNegative),
            TumourMobility: new Coefficient(given, "tumour_mobility", Bound.NonNegative, 0),
            QuasiStatic: given.Flag("quasi_static", false)
        );
        tumour = new Shape(root);
        nutrient = root.Table("initial").Formula("nutrient", 1);
        Supplies = new(root, side => new Supply(
            side.Formula("nutrient"),
            side.OptionalNumber("permeability", Bound.NonNegative)
        ));
        if (
            Parameters is { QuasiStatic: true, Consumption.Constant: 0 }
            && Supplies.Conditions.All(supply => supply.Permeability == 0)
        )
        {
            throw given.Error(
                "quasi_static",
                "with no consumption and no supply at a boundary, nothing determines the nutrient. "
                    + "Add one, or set this to false."
            );
        }
    }

    public Parameters Parameters { get; }

    public Boundaries<Supply> Supplies { get; }

    public override IReadOnlyList<Field> Fields { get; } =
    [new("phi", IsConserved: true), new("mu"), new("nutrient", IsConserved: true)];

    // Curvature and chemotaxis shift the pure phases from ±1 by some hundredths.
    public override Band Interface => new(Phi, -0.9, 0.9);

    public override (double Healthy, double Tumour) PurePhases => (-1, 1);

    public override int HighestOrder => 2;

    public override bool ControlsStep(int field) => field == Phi || (field == Sigma && !Parameters.QuasiStatic);

    public override double InitialShape(Point point) => tumour.At(point);

    public override void Initialise(Point point, Span<double> values)
    {
        values[Phi] = Math.Tanh(tumour.At(point) / (Math.Sqrt(2) * Parameters.Epsilon));
        values[Sigma] = nutrient.At(point);
    }

    public override INodalScheme Discretise(P1Space space) => new CahnHilliardScheme(this, space);
}

internal sealed record Parameters(
    double Epsilon,
    double Beta,
    Coefficient Proliferation,
    Coefficient Apoptosis,
    Coefficient Consumption,
    Coefficient Chemotaxis,
    double ActiveTransport,
    Coefficient Mobility,
    Coefficient TumourMobility,
    bool QuasiStatic
);

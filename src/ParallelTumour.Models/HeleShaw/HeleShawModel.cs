using ParallelTumour.Adaptivity;
using ParallelTumour.Biology;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Meshes;
using ParallelTumour.Simulation;

namespace ParallelTumour.Models.HeleShaw;

/// <summary>
/// Pressure-driven growth with active motion (Guillén-González and Gutiérrez-Santacreu): what a case says.
/// </summary>
internal sealed class HeleShawModel : NodalModel
{
    // Ahead of the front the density falls off exponentially, and grows as fast. The fine zone reaches this far down
    // its tail.
    private const double Trace = 1e-10;

    private readonly Formula density;
    private readonly Scheme scheme;

    public HeleShawModel(CaseTable root)
        : base(root)
    {
        CaseTable given = root.Table("parameters");
        Laws = new ConstitutiveLaws(
            k: given.Number("k", Bound.AtLeast(2)),
            nu: given.Number("nu", Bound.NonNegative, 0.5)
        );
        Growth = new Growth(
            HomeostaticPressure: new Coefficient(given, "homeostatic_pressure", Bound.Positive, 1),
            Rate: new Coefficient(given, "growth_rate", Bound.NonNegative, 100) { IsRate = true },
            Steepness: given.Number("growth_steepness", Bound.Positive, 4),
            Death: new Coefficient(given, "death_rate", Bound.NonNegative, 0) { IsRate = true }
        );
        scheme = given.Choice("scheme", Scheme.Implicit);
        density = root.Table("initial").Formula("density");
    }

    private enum Scheme
    {
        Implicit,
        SemiImplicit,
    }

    public ConstitutiveLaws Laws { get; }

    public Growth Growth { get; }

    /// <summary>
    /// The front does not advance with densities below this, which ends the tail within the fine zone. Coarse cells
    /// would carry such traces far ahead of the front, where they would grow into tumours of their own. A fixed mesh
    /// needs no such floor.
    /// </summary>
    public double Floor => IsAdaptive ? Trace / 10 : 0;

    public override IReadOnlyList<Field> Fields { get; } = [new("density", IsConserved: true)];

    // A homeostatic pressure that varies is taken to be of the size of its default.
    public override Band Interface =>
        new(Field: 0, Low: Trace, High: Laws.DensityAt(0.9 * (Growth.HomeostaticPressure.Constant ?? 1)), Margin: 6);

    public override StepLimit? StepLimit =>
        scheme == Scheme.Implicit && Growth.Free is > 0 and var free ? new(1 / free, "1/G(0)") : null;

    public override int HighestOrder => 2;

    public override Bound RangeOf(int field) => Bound.NonNegative;

    public override double InitialShape(Point point) =>
        Math.Log(Math.Max(InitialDensity(point), double.Epsilon) / Trace);

    public override void Initialise(Point point, Span<double> values) => values[0] = InitialDensity(point);

    public override INodalScheme Discretise(P1Space space) =>
        scheme == Scheme.Implicit ? new ImplicitScheme(this, space) : new SemiImplicitScheme(this, space);

    private double InitialDensity(Point point) =>
        density.At(point) switch
        {
            < 0 and var value => throw density.Error($"it gives {value:G6}", point, 0, "a density of at least 0"),
            var value when value > Laws.DensityAt(1e30) => throw density.Error(
                $"it gives {value:G6}",
                point,
                0,
                "a density near 1 at most, as its pressure overflows"
            ),
            var value => value,
        };
}

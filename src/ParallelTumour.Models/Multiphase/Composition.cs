using System.Runtime.CompilerServices;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Expressions;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Models.Multiphase;

/// <summary>
/// An expression for each field of the <see cref="Tissue"/>: the start, or what flows in at a boundary.
/// </summary>
internal sealed class Composition
{
    /// <summary>What a fraction such as 0.3333333 may be off by.</summary>
    public const double Slack = 1e-6;

    private readonly Formula[] formulas;

    /// <summary>The [initial] section.</summary>
    public Composition(CaseTable initial) =>
        formulas = [
            .. Tissue.Names.Select(name =>
                initial.Formula(
                    name,
                    name switch
                    {
                        "drug" => 0,
                        "nutrient" => 1,
                        _ => null,
                    }
                )
            ),
        ];

    /// <summary>A boundary's section. What it leaves out is as at the start.</summary>
    public Composition(CaseTable side, Composition initial)
    {
        formulas =
        [
            .. Tissue.Names.Zip(initial.formulas, (name, start) => side.Has(name) ? side.Formula(name) : start),
        ];
        Blamed = Math.Max(0, Array.FindIndex(Tissue.Names[..Tissue.Fractions], side.Has));
    }

    public bool DependsOnTime => formulas.Any(formula => formula.DependsOnTime);

    /// <summary>The fraction at whose key a wrong sum is reported.</summary>
    private int Blamed { get; }

    /// <summary>Collective. The limited L² projection onto the owned cells, at time 0.</summary>
    /// <param name="centres">Of the cells, where maps are taken.</param>
    public Lanes[] Project(DiscontinuousSpace space, Sites centres)
    {
        Faces faces = space.Faces;
        LagrangeBasis basis = space.Basis;
        var state = new Lanes[faces.Cells.Owned * basis.Count];
        Together.Try(() => Array.ForEach(Quadrature.OnCell(basis.Dimension, 2 * basis.Degree + 2), sample =>
            {
                double[] projector = basis.Projector(sample);
                for (int cell = 0; cell < faces.Cells.Owned; cell++)
                {
                    using Sites.Visit visit = centres.At(cell);
                    Lanes values = At(sample.In(faces.Geometry(cell)), 0);
                    for (int node = 0; node < basis.Count; node++)
                    {
                        state[cell * basis.Count + node] += projector[node] * values;
                    }
                }
            }));
        Limiter.Apply(state, basis.Count);
        return state;
    }

    /// <summary>The values at a point, with fractions that sum to 1 exactly. It may fail on this rank alone.</summary>
    public Lanes At(Point point, double time)
    {
        var tissue = new Tissue(Field(0), Field(1), Field(2), Field(3), Field(4));
        return Math.Abs(tissue.SumOfFractions - 1) <= Slack
            ? Unsafe.BitCast<Tissue, Lanes>(tissue) / Tissue.Spread(tissue.SumOfFractions, 1)
            : throw formulas[Blamed]
                .Error(
                    $"healthy + tumour + matrix = {tissue.Healthy:G8} + {tissue.Tumour:G8} + "
                        + $"{tissue.Matrix:G8} = {tissue.SumOfFractions:G8}",
                    point,
                    time,
                    "fractions that sum to 1"
                );

        double Field(int field) =>
            formulas[field].At(point, time) is var value && value >= -Slack
                ? Math.Max(value, 0)
                : throw formulas[field]
                    .Error(
                        $"it gives {value:G6}",
                        point,
                        time,
                        field < Tissue.Fractions ? "a fraction from 0 to 1" : "a number of at least 0"
                    );
    }
}

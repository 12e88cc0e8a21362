using ParallelTumour.Biology;
using ParallelTumour.Cases;

namespace ParallelTumour.Models.Multiphase;

/// <summary>Birth, death, uptake and phase transition at a point: the paper's appendix A.</summary>
internal sealed class Kinetics
{
    private readonly double[] density;
    private readonly Coefficient[] birth;
    private readonly Coefficient[] death;
    private readonly Coefficient[] drugDeath;
    private readonly Coefficient[] uptake;
    private readonly Coefficient[] birthUptake;
    private readonly Coefficient drugUptakes;
    private readonly Coefficient drugDecays;
    private readonly double matrixDensity;
    private readonly double nP;
    private readonly double n1;
    private readonly double n2;
    private readonly double cP;
    private readonly double matrixTransition;
    private readonly double matrixEquilibrium;
    private readonly double crowdingTransition;
    private readonly double crowdingThreshold;

    // The rates in the cell in hand.
    private Cells healthy;
    private Cells tumour;
    private double drugUptake;
    private double drugDecay;

    public Kinetics(CaseTable given)
    {
        density = given.Numbers("density", Bound.Positive, 3, 3);
        birth = Pair(given, "birth");
        death = Pair(given, "death");
        drugDeath = Pair(given, "drug_death");
        uptake = Pair(given, "uptake");
        birthUptake = Pair(given, "birth_uptake");
        matrixDensity = density[2];
        drugUptakes = new Coefficient(given, "drug_uptake", Bound.NonNegative);
        drugDecays = new Coefficient(given, "drug_decay", Bound.NonNegative);
        nP = given.Number("n_p", Bound.Positive);
        n1 = given.Number("n_1", Bound.NonNegative);
        n2 = given.Number("n_2", Bound.Positive);
        cP = given.Number("c_p", Bound.Positive);
        matrixTransition = given.Number("matrix_transition", Bound.Any);
        matrixEquilibrium = given.Number("matrix_equilibrium", Bound.Between(0, 1));
        crowdingTransition = given.Number("crowding_transition", Bound.Any);
        crowdingThreshold = given.Number("crowding_threshold", Bound.Between(0, 1));

        Varies = Microenvironment.Of(given).Parameters.Any(rate => rate.Constant is null);
        MoveTo(cell: 0);
    }

    /// <summary>Whether any rate is an expression, so that each cell needs <see cref="MoveTo"/>.</summary>
    public bool Varies { get; }

    /// <summary>Takes the rates of a cell.</summary>
    public void MoveTo(int cell)
    {
        healthy = Kind(0, cell);
        tumour = Kind(1, cell);
        drugUptake = drugUptakes[cell];
        drugDecay = drugDecays[cell];
    }

    /// <summary>Sets the rates of change that do not come from transport.</summary>
    /// <returns>
    /// The divergence of the flow, 𝒢 + 𝒮, and a bound on the relative rate at which any field is lost.
    /// </returns>
    public (double Expansion, double Loss) React(in Tissue at, double porosity, out Tissue rate)
    {
        double f = at.Nutrient / (nP + at.Nutrient);
        double starvation = (n1 + at.Nutrient) / (n2 + at.Nutrient);
        double poisoning = at.Drug / (cP + at.Drug);
        double d1 = healthy.Death * starvation + healthy.DrugDeath * poisoning;
        double d2 = tumour.Death * starvation + tumour.DrugDeath * poisoning;
        double b1 = healthy.Birth * at.Matrix * f;
        double b2 = tumour.Birth * at.Matrix * f;
        double s1 = at.Healthy * (healthy.VolumePerMatrix * b1 - d1);
        double s2 = at.Tumour * (tumour.VolumePerMatrix * b2 - d2);
        double s3 = at.Healthy * (healthy.MatrixPerVolume * d1 - b1) + at.Tumour * (tumour.MatrixPerVolume * d2 - b2);
        double s = s1 + s2 + s3;

        double mixture = healthy.Density * at.Healthy + tumour.Density * at.Tumour + matrixDensity * at.Matrix;
        double g =
            (1 - 1 / mixture)
            * (
                matrixTransition * (at.Matrix - matrixEquilibrium)
                + crowdingTransition * Math.Max(at.Tumour - crowdingThreshold, 0)
            );
        double drugLoss = porosity * drugUptake * (at.Healthy + at.Tumour) + drugDecay + g + s;
        double u1 = healthy.Uptake + healthy.BirthUptake * at.Matrix * f;
        double u2 = tumour.Uptake + tumour.BirthUptake * at.Matrix * f;
        double nutrientLoss = porosity * (u1 * at.Healthy + u2 * at.Tumour) + g + s;
        rate = new Tissue(
            s1 - s * at.Healthy,
            s2 - s * at.Tumour,
            s3 - s * at.Matrix,
            -drugLoss * at.Drug,
            -nutrientLoss * at.Nutrient
        );

        double fractionLoss =
            s + Math.Max(Math.Max(d1, d2), (healthy.Birth * at.Healthy + tumour.Birth * at.Tumour) * f);
        return (g + s, Math.Max(fractionLoss, Math.Max(drugLoss, nutrientLoss)));
    }

    /// <summary>A rate for healthy cells and one for tumour cells.</summary>
    private static Coefficient[] Pair(CaseTable given, string key)
    {
        Bound bound = Bound.NonNegative;
        object? list = given.Value(key, $"a list of 2, each {bound.Description} or an expression in quotes", value =>
            value is object[] { Length: 2 } items && items.All(item => Coefficient.Accepts(bound, item))
        );
        Coefficient[] pair =
        [
            .. (list as object[] ?? [0.0, 0.0]).Select(item => new Coefficient(given, key, bound, item)),
        ];
        Microenvironment.Of(given).Parameters.AddRange(pair);
        return pair;
    }

    private Cells Kind(int i, int cell) =>
        new(
            density[i],
            density[2] / density[i],
            density[i] / density[2],
            birth[i][cell],
            death[i][cell],
            drugDeath[i][cell],
            uptake[i][cell],
            birthUptake[i][cell]
        );

    /// <summary>Healthy or tumour cells. They are born from matrix and die into it, at constant mass.</summary>
    private readonly record struct Cells(
        double Density,
        double VolumePerMatrix,
        double MatrixPerVolume,
        double Birth,
        double Death,
        double DrugDeath,
        double Uptake,
        double BirthUptake
    );
}

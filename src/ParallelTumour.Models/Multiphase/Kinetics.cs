using ParallelTumour.Cases;

namespace ParallelTumour.Models.Multiphase;

/// <summary>Birth, death, uptake and phase transition at a point: the paper's appendix A.</summary>
internal sealed class Kinetics
{
    private readonly Cells healthy;
    private readonly Cells tumour;
    private readonly double matrixDensity;
    private readonly double drugUptake;
    private readonly double drugDecay;
    private readonly double nP;
    private readonly double n1;
    private readonly double n2;
    private readonly double cP;
    private readonly double matrixTransition;
    private readonly double matrixEquilibrium;
    private readonly double crowdingTransition;
    private readonly double crowdingThreshold;

    public Kinetics(CaseTable given)
    {
        double[] density = given.Numbers("density", Bound.Positive, 3, 3);
        double[] birth = Pair("birth");
        double[] death = Pair("death");
        double[] drugDeath = Pair("drug_death");
        double[] uptake = Pair("uptake");
        double[] birthUptake = Pair("birth_uptake");
        healthy = Kind(0);
        tumour = Kind(1);
        matrixDensity = density[2];
        drugUptake = given.Number("drug_uptake", Bound.NonNegative);
        drugDecay = given.Number("drug_decay", Bound.NonNegative);
        nP = given.Number("n_p", Bound.Positive);
        n1 = given.Number("n_1", Bound.NonNegative);
        n2 = given.Number("n_2", Bound.Positive);
        cP = given.Number("c_p", Bound.Positive);
        matrixTransition = given.Number("matrix_transition", Bound.Any);
        matrixEquilibrium = given.Number("matrix_equilibrium", Bound.Between(0, 1));
        crowdingTransition = given.Number("crowding_transition", Bound.Any);
        crowdingThreshold = given.Number("crowding_threshold", Bound.Between(0, 1));

        double[] Pair(string key) => given.Numbers(key, Bound.NonNegative, 2, 2);

        Cells Kind(int i) =>
            new(
                density[i],
                density[2] / density[i],
                density[i] / density[2],
                birth[i],
                death[i],
                drugDeath[i],
                uptake[i],
                birthUptake[i]
            );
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

        double density = healthy.Density * at.Healthy + tumour.Density * at.Tumour + matrixDensity * at.Matrix;
        double g =
            (1 - 1 / density)
            * (
                matrixTransition * (at.Matrix - matrixEquilibrium)
                + crowdingTransition * double.MaxNative(at.Tumour - crowdingThreshold, 0)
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
            s + double.MaxNative(double.MaxNative(d1, d2), (healthy.Birth * at.Healthy + tumour.Birth * at.Tumour) * f);
        return (g + s, double.MaxNative(fractionLoss, double.MaxNative(drugLoss, nutrientLoss)));
    }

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

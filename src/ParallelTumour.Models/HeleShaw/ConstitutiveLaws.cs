using System.Runtime.CompilerServices;
using ParallelTumour.Elements;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Models.HeleShaw;

/// <summary>
/// The laws of the tissue: pressure p = k n^(k−1)/(k − 1), and growth G = g (2/π) arctan(s max(P − p, 0)).
/// </summary>
internal sealed class ConstitutiveLaws(
    double k,
    double nu,
    double homeostaticPressure,
    double growthRate,
    double growthSteepness
)
{
    // Below this density the pressure is lost in round-off. With k large that is most of the domain, which then costs
    // nothing.
    private readonly double slack = Math.Pow(1e-20, 1 / (k - 1));

    public double K => k;

    public double Nu => nu;

    public double HomeostaticPressure => homeostaticPressure;

    /// <summary>G(0).</summary>
    public double FreeGrowth { get; } = growthRate * 2 / Math.PI * Math.Atan(growthSteepness * homeostaticPressure);

    public double DensityAt(double pressure) => Math.Pow((k - 1) / k * pressure, 1 / (k - 1));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool HasPressure(Lanes density) => AnyPositive(density - slack);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes Pressure(Lanes density) => HasPressure(density) ? PowerLaw(density) : 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes Growth(Lanes pressure) =>
        AnyPositive(pressure)
            ? growthRate * 2 / Math.PI * Atan(growthSteepness * Max(homeostaticPressure - pressure, 0))
            : FreeGrowth;

    /// <summary>G′(p). At the kink p = P, where the tumour's core sits, it is the slope from below.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes GrowthSlope(Lanes pressure)
    {
        Lanes room = growthSteepness * (homeostaticPressure * (1 + 1e-9) - pressure);
        return IfPositive(room, -growthRate * 2 / Math.PI * growthSteepness / (1 + room * room), 0);
    }

    private Lanes PowerLaw(Lanes density) =>
        IfPositive(density - slack, k / (k - 1) * Exp((k - 1) * Log(Max(density, slack))), 0);
}

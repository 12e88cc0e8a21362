using System.Runtime.CompilerServices;
using ParallelTumour.Elements;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Models.HeleShaw;

/// <summary>The mechanics of the tissue: its pressure p = k n^(k−1)/(k − 1), and its active motion ν.</summary>
internal sealed class ConstitutiveLaws(double k, double nu)
{
    // Below this density the pressure is lost in round-off. With k large that is most of the domain, which then costs
    // nothing.
    private readonly double slack = Math.Pow(1e-20, 1 / (k - 1));

    public double K => k;

    public double Nu => nu;

    public double DensityAt(double pressure) => Math.Pow((k - 1) / k * pressure, 1 / (k - 1));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool HasPressure(Lanes density) => AnyPositive(density - slack);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes Pressure(Lanes density) => HasPressure(density) ? PowerLaw(density) : 0;

    private Lanes PowerLaw(Lanes density) =>
        IfPositive(density - slack, k / (k - 1) * Exp((k - 1) * Log(Max(density, slack))), 0);
}

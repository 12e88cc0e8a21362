using System.Runtime.CompilerServices;
using ParallelTumour.Biology;
using ParallelTumour.Elements;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Models.HeleShaw;

/// <summary>Growth G = g (2/π) arctan(s max(P − p, 0)), and death d, as the case gives them.</summary>
internal sealed record Growth(Coefficient Rate, double Steepness, Coefficient HomeostaticPressure, Coefficient Death)
{
    /// <summary>G(0), if it is a constant.</summary>
    public double? Free =>
        HomeostaticPressure.Constant is { } pressure
            ? Rate.Constant * 2 / Math.PI * Math.Atan(Steepness * pressure)
            : null;
}

/// <summary>The net rate of growth G − d on one mesh.</summary>
internal sealed class GrowthLaw
{
    private readonly ConstitutiveLaws laws;
    private readonly Coefficient rate;
    private readonly Coefficient homeostatic;
    private readonly Death death;
    private readonly double steepness;

    // What follows from P is dear, and is kept: for one set of lanes, if P is the same everywhere.
    private readonly double[] freeAngle;
    private readonly double[] packed;
    private readonly int rowMask;

    public GrowthLaw(Growth growth, Death death, ConstitutiveLaws laws, Graph graph)
    {
        this.laws = laws;
        this.death = death;
        (rate, steepness, homeostatic, _) = growth;
        rowMask = homeostatic.IsUniform ? 0 : ~0;
        freeAngle = new double[homeostatic.IsUniform ? Count : graph.Length];
        packed = new double[freeAngle.Length];
        if (!homeostatic.Changes)
        {
            FollowPressure();
        }
    }

    /// <summary>Call it once the parameters have their values for a step.</summary>
    public void Refresh()
    {
        if (homeostatic.Changes)
        {
            FollowPressure();
        }
    }

    /// <summary>The density at which growth stops.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes Packed(int row) => Load(packed, row & rowMask);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes At(int row, Lanes pressure)
    {
        Lanes angle = AnyPositive(pressure)
            ? Atan(steepness * Max(homeostatic.At(row) - pressure, 0))
            : Load(freeAngle, row & rowMask);
        return Scale(row) * angle - death.At(row);
    }

    /// <summary>G′(p). At the kink p = P, where the tumour's core sits, it is the slope from below.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes Slope(int row, Lanes pressure)
    {
        Lanes room = steepness * (homeostatic.At(row) * (1 + 1e-9) - pressure);
        return IfPositive(room, -Scale(row) * steepness / (1 + room * room), 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Lanes Scale(int row) => rate.At(row) * (2 / Math.PI);

    private void FollowPressure()
    {
        for (int vertex = 0; vertex < packed.Length; vertex++)
        {
            freeAngle[vertex] = Math.Atan(steepness * homeostatic[vertex]);
            packed[vertex] = laws.DensityAt(homeostatic[vertex]);
        }
    }
}

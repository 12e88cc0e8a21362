using ParallelTumour.Cases;

namespace ParallelTumour.Adaptivity;

/// <summary>The [adapt] section: the largest cell diameters on the interface and within the tumour.</summary>
internal sealed record CellSizes(double Interface, double Inside)
{
    public static CellSizes? Read(CaseTable root)
    {
        if (!root.Has("adapt"))
        {
            return null;
        }

        CaseTable adapt = root.Table("adapt");
        var sizes = new CellSizes(
            adapt.Number("interface", Bound.Positive),
            adapt.OptionalNumber("inside", Bound.Positive) ?? double.PositiveInfinity
        );
        return sizes.Inside < sizes.Interface
            ? throw adapt.Error(
                "inside",
                $"expected a diameter of at least adapt.interface, {sizes.Interface}, found {sizes.Inside}."
            )
            : sizes;
    }

    /// <summary>A size written to match the cells of a box must match them despite round-off.</summary>
    public static bool Fits(double diameter, double size) => diameter <= size * (1 + 1e-9);
}

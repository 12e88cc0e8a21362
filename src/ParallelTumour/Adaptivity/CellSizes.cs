using ParallelTumour.Cases;

namespace ParallelTumour.Adaptivity;

/// <summary>The [adapt] section: the largest cell diameters on the interface and within the tumour.</summary>
/// <param name="Interface">Infinite if the error alone decides.</param>
internal sealed record CellSizes(double Interface, double Inside)
{
    /// <summary>The largest diameter beyond the tumour.</summary>
    public double Outside { get; private init; } = double.PositiveInfinity;

    /// <summary>The relative error of the fields that the cells follow; or null.</summary>
    public double? Tolerance { get; private init; }

    /// <summary>The least diameter that the error may ask for; or null.</summary>
    public double? Smallest { get; private init; }

    /// <summary>For a mesh that follows a boundary alone.</summary>
    public static CellSizes? Read(CaseTable root)
    {
        if (!root.Has("adapt"))
        {
            return null;
        }

        CaseTable adapt = root.Table("adapt");
        double onInterface = adapt.Number("interface", Bound.Positive);
        return new(onInterface, Limit(adapt, "inside", onInterface));
    }

    /// <summary>For a mesh that carries fields, whose error it may follow.</summary>
    public static CellSizes? ReadForFields(CaseTable root)
    {
        if (!root.Has("adapt"))
        {
            return null;
        }

        CaseTable adapt = root.Table("adapt");
        double? tolerance = adapt.OptionalNumber("tolerance", Bound.Between(1e-8, 0.5));
        double? onInterface =
            tolerance is null || adapt.Has("interface") ? adapt.Number("interface", Bound.Positive) : null;
        double inside = Limit(adapt, "inside", onInterface);
        double outside = Limit(adapt, "outside", onInterface);
        var sizes = new CellSizes(onInterface ?? Math.Min(inside, outside), inside)
        {
            Outside = outside,
            Tolerance = tolerance,
            Smallest = adapt.OptionalNumber("smallest", Bound.Positive),
        };
        return sizes.Smallest > sizes.Interface
            ? throw adapt.Error(
                "smallest",
                $"expected a diameter of at most {sizes.Interface}, which [adapt] asks for, found {sizes.Smallest}."
            )
            : sizes;
    }

    /// <summary>A size written to match the cells of a box must match them despite round-off.</summary>
    public static bool Fits(double diameter, double size) => diameter <= size * (1 + 1e-9);

    private static double Limit(CaseTable adapt, string key, double? onInterface)
    {
        double size = adapt.OptionalNumber(key, Bound.Positive) ?? double.PositiveInfinity;
        return size < onInterface
            ? throw adapt.Error(key, $"expected a diameter of at least adapt.interface, {onInterface}, found {size}.")
            : size;
    }
}

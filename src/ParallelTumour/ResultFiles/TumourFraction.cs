namespace ParallelTumour.ResultFiles;

/// <summary>How the tumour fraction follows from a snapshot. The model says it, and summary.json records it.</summary>
/// <param name="Field">Null if the whole mesh is tumour.</param>
/// <param name="Healthy">The field's value where the fraction is 0.</param>
/// <param name="Tumour">Its value where the fraction is 1. If the two are equal, the fraction jumps there.</param>
/// <param name="Threshold">The fraction at the tumour's edge.</param>
internal sealed record TumourFraction(string? Field, double Healthy = 0, double Tumour = 1, double Threshold = 0.5)
{
    /// <summary>For results that record none. Only the names are left to go by.</summary>
    /// <param name="has">Whether the snapshot has a field of this name.</param>
    public static TumourFraction? Unrecorded(string model, Func<string, bool> has) =>
        model switch
        {
            "sharp-interface" => new(has("depth") ? "depth" : null, 0, 0),
            "hele-shaw" => new("density"),
            _ when has("tumour") => new("tumour"),
            _ when has("phi") => new("phi", -1, 1),
            _ => null,
        };

    /// <summary>Its value, from the field's. This applies after interpolation.</summary>
    public double Of(double field) =>
        Tumour == Healthy ? Convert.ToDouble(field > Healthy) : (field - Healthy) / (Tumour - Healthy);

    /// <summary>The field's value at which it passes a level.</summary>
    public double Inverse(double level) => Healthy + level * (Tumour - Healthy);
}

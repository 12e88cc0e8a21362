namespace ParallelTumour.Storage;

/// <summary>How the tumour fraction follows from the fields of a snapshot.</summary>
/// <param name="Field">Null if the whole mesh is tumour.</param>
/// <param name="Of">Its value, from the field's. This applies after interpolation.</param>
/// <param name="Inverse">The field's value at which it passes a level.</param>
internal sealed record TumourFraction(string? Field, Func<double, double> Of, Func<double, double> Inverse)
{
    /// <summary>Null for a model without a tumour.</summary>
    /// <param name="has">Whether the snapshot has a field of this name.</param>
    public static TumourFraction? In(string model, Func<string, bool> has)
    {
        static TumourFraction Plain(string field) => new(field, value => value, level => level);
        return model switch
        {
            // A fitted mesh is the tumour, and on an unfitted one the depth is positive inside it.
            "sharp-interface" => new(has("depth") ? "depth" : null, depth => depth > 0 ? 1 : 0, _ => 0),
            "hele-shaw" => Plain("density"),
            _ when has("tumour") => Plain("tumour"),
            _ when has("phi") => new("phi", phi => (1 + phi) / 2, level => 2 * level - 1),
            _ => null,
        };
    }
}

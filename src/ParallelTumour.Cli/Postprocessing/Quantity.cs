using System.Runtime.CompilerServices;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Postprocessing;

/// <summary>A stored field, or the tumour fraction that follows from one.</summary>
/// <param name="Field">Null if it is the same on the whole mesh.</param>
/// <param name="Of">Its value, from the field's. This applies after interpolation.</param>
/// <param name="Inverse">The field's value at which it passes a level.</param>
internal sealed record Quantity(string Name, string? Field, Func<double, double> Of, Func<double, double> Inverse)
{
    public const string Tumour = "tumour";

    /// <summary>Null for a model without a tumour.</summary>
    public static Quantity? TumourFraction(StoredMesh grid, StoredCase? stored) =>
        stored?.FractionIn(grid) is { } fraction ? new(Tumour, fraction.Field, fraction.Of, fraction.Inverse) : null;

    public static Quantity Named(string name, StoredMesh grid, StoredCase? stored)
    {
        Quantity[] all =
        [
            .. TumourFraction(grid, stored) is { } fraction ? [fraction] : Array.Empty<Quantity>(),
            .. grid.Fields.Select(field => new Quantity(field.Name, field.Name, value => value, level => level)),
        ];
        return Array.Find(all, known => known.Name == name)
            ?? Array.Find(all, known => Spelling.Same(known.Name, name))
            ?? throw new InputException(
                $"--field: these results have no field \"{name}\". They have: "
                    + $"{string.Join(", ", all.Select(known => known.Name).Distinct())}."
            );
    }

    public IEnumerable<CellBlock> Blocks(StoredMesh grid) => Field is null ? grid.Blocks() : grid.Blocks(Field);

    /// <summary>The field at the corners of a cell from <see cref="Blocks"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Four<double> Corners(CellBlock block, int cell) => Field is null ? Ones() : block.Values(0, cell);

    private static Four<double> Ones()
    {
        Four<double> ones = default;
        ((Span<double>)ones).Fill(1);
        return ones;
    }
}

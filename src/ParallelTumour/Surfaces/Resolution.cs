using ParallelTumour.Runtime;

namespace ParallelTumour.Surfaces;

/// <summary>What a mesh with edges of a given length can no longer tell from nothing.</summary>
internal static class Resolution
{
    /// <summary>Two sheets of the boundary touch when they are closer than this many edges.</summary>
    public const double Contact = 0.1;

    /// <summary>Whether the tumour has a piece or a hole smaller than a ball whose radius is one edge.</summary>
    public static bool HasSpecks(Surface surface, double size)
    {
        foreach (double volume in surface.PartVolumes)
        {
            if (IsSpeck(volume, surface.Dimension, size))
            {
                return true;
            }
        }

        return false;
    }

    public static Surface WithoutSpecks(Surface surface, double size)
    {
        Surface kept = surface.OnlyParts(part => !IsSpeck(surface.PartVolumes[part], surface.Dimension, size));
        if (kept.Volume > 0 && kept.Points.Length < surface.Points.Length)
        {
            Notices.Note(
                "specks",
                "pieces of the tumour, or holes in it, are dropped when their radius is below the edge "
                    + $"length, {size:G3}."
            );
        }

        return kept;
    }

    private static bool IsSpeck(double volume, int dimension, double size) =>
        Math.Abs(volume) < Math.PI * size * size * (dimension == 2 ? 1 : 4 * size / 3);
}

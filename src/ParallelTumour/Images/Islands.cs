using System.Runtime.InteropServices;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images;

/// <summary>Specks of a mask that lie far from its body, such as a slip of the brush, and so widen its box.</summary>
/// <param name="Parts">How many there are.</param>
/// <param name="Voxels">Those of the farthest.</param>
/// <param name="Index">The middle of the farthest.</param>
/// <param name="Widening">The width of the box with them, over that without.</param>
internal sealed record Islands(int Parts, long Voxels, Point Index, double Widening)
{
    /// <summary>Parts count as one unless a block of about a 32nd of the box lies between them.</summary>
    private const int Blocks = 32;

    /// <summary>Null unless parts of less than a hundredth of the mask each widen its box by half.</summary>
    public static Islands? Of(Mask mask)
    {
        List<(long Count, Extent Indices)> parts = PartsOf(mask);
        long small = Math.Min(mask.Count / 100, parts.Max(part => part.Count) - 1);
        Extent body = Extent.Of(
            parts.Where(part => part.Count > small).SelectMany(part => new[] { part.Indices.Lower, part.Indices.Upper })
        );
        double Width(Extent indices) =>
            Enumerable.Range(0, mask.Dimension).Max(axis => mask.Lattice.BoundsOf(indices).Size[axis]);

        double widening = Width(mask.Indices) / Width(body);
        if (widening < 1.5)
        {
            return null;
        }

        parts.RemoveAll(part => part.Count > small);
        (long voxels, Extent farthest) = parts.MaxBy(part => Width(body.With(part.Indices.Centre)));
        return new Islands(parts.Count, voxels, farthest.Centre, widening);
    }

    private static List<(long Count, Extent Indices)> PartsOf(Mask mask)
    {
        // An empty block at the end of each row keeps it apart from the next.
        const int Side = Blocks + 1;
        Extent box = mask.Indices;
        int[] lower = [.. Enumerable.Range(0, 3).Select(axis => (int)box.Lower[axis])];
        int[] width = [.. Enumerable.Range(0, 3).Select(axis => (int)box.Size[axis] / Blocks + 1)];
        Dictionary<int, (long Count, Extent Indices)> blocks = [];
        mask.ForEachVoxel(
            (i, j, k) =>
            {
                int block =
                    (i - lower[0]) / width[0] + Side * ((j - lower[1]) / width[1] + Side * ((k - lower[2]) / width[2]));
                ref (long Count, Extent Indices) entry = ref CollectionsMarshal.GetValueRefOrAddDefault(
                    blocks,
                    block,
                    out bool known
                );
                entry = (entry.Count + 1, (known ? entry.Indices : Extent.Empty).With(new Point(i, j, k)));
            }
        );

        int[] neighbours =
        [
            .. Enumerable.Range(14, 13).Select(n => n % 3 - 1 + Side * (n / 3 % 3 - 1 + Side * (n / 9 - 1))),
        ];
        Dictionary<int, int> places = blocks.Keys.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        int[] leaders = DisjointSets.Leaders(
            places.Count,
            from block in places.Keys
            from step in neighbours
            where places.ContainsKey(block + step)
            select (places[block], places[block + step])
        );
        return
        [
            .. blocks
                .GroupBy(block => leaders[places[block.Key]], block => block.Value)
                .Select(part =>
                    (
                        part.Sum(block => block.Count),
                        Extent.Of(part.SelectMany(block => new[] { block.Indices.Lower, block.Indices.Upper }))
                    )
                ),
        ];
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;
using ParallelTumour.Meshes;

namespace ParallelTumour.Forests.Partitioning;

/// <summary>
/// Groups a rank's cells into compact clusters of equal size, by recursive coordinate bisection. Not collective.
/// </summary>
internal static class Clusters
{
    /// <summary>The cluster of each leaf, numbered from <paramref name="first"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int[] Form(Forest forest, int first, int count)
    {
        var items = new Item[forest.Leaves.Length];
        Point origin = items.Length > 0 ? forest.Vertices[0].Position : default;
        for (int leaf = 0; leaf < items.Length; leaf++)
        {
            // The simplices of one box cell have the same bounding box, so they stay together and cuts are flat.
            Simplex cell = forest.Geometry(forest.Leaves[leaf]);
            Point lower = cell.Corners[0];
            Point upper = lower;
            for (int i = 1; i < cell.Count; i++)
            {
                lower = Point.Min(lower, cell.Corners[i]);
                upper = Point.Max(upper, cell.Corners[i]);
            }

            Point centre = 0.5 * (lower + upper) - origin;
            items[leaf] = new Item(new((float)centre.X, (float)centre.Y, (float)centre.Z), leaf);
        }

        int[] clusterOf = new int[items.Length];
        Split(items, first, count, clusterOf);
        return clusterOf;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Split(Span<Item> items, int first, int count, int[] clusterOf)
    {
        if (count <= 1)
        {
            foreach (Item item in items)
            {
                clusterOf[item.Leaf] = first;
            }

            return;
        }

        Vector3 lower = items[0].Centre;
        Vector3 upper = lower;
        foreach (Item item in items)
        {
            lower = Vector3.MinNative(lower, item.Centre);
            upper = Vector3.MaxNative(upper, item.Centre);
        }

        var extent = upper - lower;
        int half = count / 2;
        int cut = (int)((long)items.Length * half / count);
        Select(
            items,
            cut,
            extent.X > Math.Max(extent.Y, extent.Z) ? 0
                : extent.Y > extent.Z ? 1
                : 2
        );
        Split(items[..cut], first, half, clusterOf);
        Split(items[cut..], first + half, count - half, clusterOf);
    }

    /// <summary>Hoare's selection: afterwards no item before <paramref name="cut"/> lies beyond one after it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Select(Span<Item> items, int cut, int axis)
    {
        for (int low = 0, high = items.Length - 1; low < high; )
        {
            Item pivot = items[(low + high) / 2];
            int i = low;
            int j = high;
            while (i <= j)
            {
                for (; items[i].Precedes(pivot, axis); i++) { }

                for (; pivot.Precedes(items[j], axis); j--) { }

                if (i <= j)
                {
                    (items[i], items[j]) = (items[j], items[i]);
                    i += 1;
                    j -= 1;
                }
            }

            low = j < cut ? i : low;
            high = cut < i ? j : high;
        }
    }

    private readonly record struct Item(Vector3 Centre, int Leaf)
    {
        public bool Precedes(in Item other, int axis) =>
            Centre[axis] != other.Centre[axis] ? Centre[axis] < other.Centre[axis] : Leaf < other.Leaf;
    }
}

using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Forests;

/// <summary>
/// Numbers the components of items that are joined, directly or through others, on any ranks: the connected parts of a
/// set of cells, or the copies of a node in the cells around it. Creating one is collective.
/// </summary>
internal sealed class ConnectedComponents
{
    private readonly int[] componentOf;

    /// <param name="pairs">Items, owned or ghosts, that belong together. The owners of both must list a pair.</param>
    public ConnectedComponents(Halo items, IEnumerable<(int, int)> pairs)
    {
        // The item with the lowest global number leads its component, and that item's rank owns the component.
        int[] groups = DisjointSets.Leaders(items.Count, pairs);
        double[] values = [.. Enumerable.Range(0, items.Count).Select(item => (double)items.Global(item))];
        SpreadLeast(items, groups, values);
        Leaders = [.. Enumerable.Range(0, items.Owned).Where(item => values[item] == items.Global(item))];

        long first = Team.Offset(Leaders.Length);
        Array.Fill(values, double.MaxValue);
        for (int i = 0; i < Leaders.Length; i++)
        {
            values[Leaders[i]] = first + i;
        }

        SpreadLeast(items, groups, values);
        var ghosts = new OrderedDictionary<long, int>();
        componentOf = new int[items.Owned];
        for (int item = 0; item < componentOf.Length; item++)
        {
            long number = (long)values[item];
            bool isOwned = number >= first && number < first + Leaders.Length;
            _ = isOwned || ghosts.TryAdd(number, Leaders.Length + ghosts.Count);
            componentOf[item] = isOwned ? (int)(number - first) : ghosts[number];
        }

        Halo = new Halo(Leaders.Length, [.. ghosts.Keys]);
    }

    /// <summary>The components that this rank's items lie in.</summary>
    public Halo Halo { get; }

    /// <summary>One item of each owned component.</summary>
    public int[] Leaders { get; }

    /// <summary>The component of an owned item.</summary>
    public int this[int item] => componentOf[item];

    /// <summary>
    /// Gives each owned item the least value of its component. Each round carries values across one border between
    /// ranks.
    /// </summary>
    private static void SpreadLeast(Halo items, int[] groups, double[] values)
    {
        bool changed;
        do
        {
            changed = false;
            items.Update(values);
            for (int item = 0; item < values.Length; item++)
            {
                changed |= groups[item] < items.Owned && values[item] != values[groups[item]];
                values[groups[item]] = Math.Min(values[groups[item]], values[item]);
            }

            for (int item = 0; item < values.Length; item++)
            {
                values[item] = values[groups[item]];
            }
        } while (Team.Any(changed));
    }
}

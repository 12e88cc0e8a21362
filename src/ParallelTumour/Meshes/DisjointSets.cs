namespace ParallelTumour.Meshes;

/// <summary>Union-find on one rank.</summary>
internal static class DisjointSets
{
    /// <summary>For each item, the first one that the pairs join it to.</summary>
    public static int[] Leaders(int count, IEnumerable<(int, int)> pairs)
    {
        int[] parents = [.. Enumerable.Range(0, count)];
        foreach ((int a, int b) in pairs)
        {
            int one = Root(a);
            int other = Root(b);
            parents[Math.Max(one, other)] = Math.Min(one, other);
        }

        return [.. Enumerable.Range(0, count).Select(Root)];

        int Root(int item)
        {
            while (parents[item] != item)
            {
                item = parents[item] = parents[parents[item]];
            }

            return item;
        }
    }
}

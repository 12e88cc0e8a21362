using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Elements;
using ParallelTumour.Meshes;

namespace ParallelTumour.Solvers.Multigrid;

/// <summary>
/// Groups a rank's rows by pairing each with its most strongly tied neighbour, over and over (Notay).
/// </summary>
internal static class Aggregates
{
    // Above one half, the ratio of the ties across and along a pair on a box.
    private const double Nearly = 0.6;

    /// <summary>
    /// The aggregate of each owned row, and how many there are. On a box, d rounds give blocks of 2^d.
    /// </summary>
    public static (int[] Of, int Count) Form(Graph graph, double[] strengths, int rounds)
    {
        int[] of = [.. Enumerable.Range(0, graph.Rows)];
        int count = graph.Rows;
        for (int round = 0; round < rounds; round++)
        {
            (int[] pairOf, count) = Pair(graph, strengths, of, count);
            Renumber(of, pairOf);
        }

        return Absorb(graph, strengths, of, count);
    }

    /// <summary>
    /// Has each row that is still alone join the aggregate that it is most strongly tied to. Where many hang on one, as
    /// after bisection or on a ragged partition, pairs alone would take a level for every few of them.
    /// </summary>
    private static (int[] Of, int Count) Absorb(Graph graph, double[] strengths, int[] of, int count)
    {
        var members = new Incidence(count, of, 1);
        List<(int, int)> joined = [];
        for (int aggregate = 0; aggregate < count; aggregate++)
        {
            if (members[aggregate] is not [int row])
            {
                continue;
            }

            (double Strength, int Aggregate) best = (0, of[row]);
            foreach ((int slot, int column) in graph.Pattern.Row(row))
            {
                if (column < graph.Rows && strengths[slot] > best.Strength)
                {
                    best = (strengths[slot], of[column]);
                }
            }

            joined.Add((of[row], best.Aggregate));
        }

        int[] leaders = DisjointSets.Leaders(count, joined);
        int[] number = new int[count];
        int left = 0;
        for (int aggregate = 0; aggregate < count; aggregate++)
        {
            number[aggregate] = leaders[aggregate] == aggregate ? left++ : number[leaders[aggregate]];
        }

        Renumber(of, number);
        return (of, left);
    }

    private static void Renumber(Span<int> items, int[] numbers)
    {
        foreach (ref int item in items)
        {
            item = numbers[item];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (int[] Of, int Count) Pair(Graph graph, double[] strengths, int[] of, int count)
    {
        var members = new Incidence(count, of, 1);

        // An aggregate is free until it has a leader: the first of its pair, which stands for the pair from then on.
        int[] leader = new int[count];
        int[] size = new int[count];
        int[] number = new int[count];
        Array.Fill(leader, -1);
        double[] tie = new double[count];
        List<int> neighbours = [];
        int pairs = 0;
        for (int aggregate = 0; aggregate < count; aggregate++)
        {
            if (leader[aggregate] >= 0)
            {
                continue;
            }

            bool atBorder = false;
            foreach (int row in members[aggregate])
            {
                foreach ((int slot, int column) in graph.Pattern.Row(row))
                {
                    atBorder |= column >= graph.Rows;
                    if (column < graph.Rows && of[column] != aggregate && strengths[slot] > 0)
                    {
                        neighbours.Add(leader[of[column]] < 0 ? of[column] : leader[of[column]]);
                        tie[neighbours[^1]] += strengths[slot];
                    }
                }
            }

            int partner = Partner(CollectionsMarshal.AsSpan(neighbours), tie, size, atBorder);
            if (partner >= 0 && size[partner] > 0)
            {
                leader[aggregate] = partner;
                size[partner]++;
            }
            else
            {
                leader[aggregate] = leader[partner < 0 ? aggregate : partner] = aggregate;
                size[aggregate] = partner < 0 ? 1 : 2;
                number[aggregate] = pairs++;
            }

            foreach (int neighbour in neighbours)
            {
                tie[neighbour] = 0;
            }

            neighbours.Clear();
        }

        Renumber(leader, number);
        return (leader, pairs);
    }

    /// <summary>
    /// Of the free neighbours with nearly the strongest tie, the first in the sweep: that keeps the pattern regular.
    /// What is left over along a rank's border joins a pair instead; among themselves, such leftovers would form thin
    /// strips.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Partner(ReadOnlySpan<int> neighbours, double[] tie, int[] size, bool atBorder)
    {
        double strongestFree = 0;
        int free = -1;
        int pair = -1;
        foreach (int neighbour in neighbours)
        {
            strongestFree = size[neighbour] == 0 ? Math.Max(strongestFree, tie[neighbour]) : strongestFree;
            pair = size[neighbour] is 1 or 2 && (pair < 0 || tie[neighbour] > tie[pair]) ? neighbour : pair;
        }

        foreach (int neighbour in neighbours)
        {
            free =
                size[neighbour] == 0 && tie[neighbour] > Nearly * strongestFree && (uint)neighbour < (uint)free
                    ? neighbour
                    : free;
        }

        return pair < 0 ? free
            : atBorder && strongestFree < Nearly * tie[pair] ? pair
            : strongestFree < 0.1 * tie[pair] ? -1
            : free;
    }
}

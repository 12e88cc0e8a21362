using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Petsc;
using ParallelTumour.Meshes;

namespace ParallelTumour.Solvers.Multigrid;

/// <summary>
/// One graph of a hierarchy, each made of aggregates of the one above. It depends on the mesh alone, so all operators
/// share it. Once a graph is small, every rank holds it whole and goes on without messages.
/// </summary>
/// <param name="strengths">How strongly each edge ties its ends.</param>
internal sealed class Grid(Graph graph, double[] strengths, int dimension) : IDisposable
{
    private (Grid Grid, Transfer Transfer)? below;

    public Graph Graph => graph;

    /// <summary>Collective. The next coarser grid, which is made once, and the way there and back.</summary>
    public (Grid Grid, Transfer Transfer) Coarsen() => below ??= Aggregate();

    public void Dispose()
    {
        below?.Grid.Graph.Halo?.Dispose();
        below?.Grid.Dispose();
    }

    private (Grid, Transfer) Aggregate()
    {
        (int[] local, int owned) = Aggregates.Form(graph, strengths, rounds: Math.Max(2, dimension));
        long total = graph.Halo is null ? owned : Team.Sum(owned);

        // Sweeping a few thousand rows costs less than the messages to share them out. Aggregates do not cross ranks,
        // so coarsening also stalls once the ranks have only a few rows each.
        int few = Math.Max(Math.Clamp(150 * Team.Size, 300, 3000), 4 * Team.Size);
        bool gathers = graph.Halo is not null && (total <= few || total > 0.8 * graph.Halo.Total);
        (int[] rowOf, Halo? halo) = Number(local, owned, distributed: graph.Halo is not null && !gathers);
        int rows = halo?.Owned ?? (int)total;
        Point[] centres = Centres(rowOf, halo, halo?.Count ?? rows, gathers);
        IEnumerable<Crossing> crossings = Crossings(new Incidence(owned, local, 1), owned, rowOf);
        (SlicedPattern pattern, double[] sums) = Connect(
            gathers ? Team.AllGather<Crossing>([.. crossings]) : crossings,
            rows,
            Lanes.RoundUp(centres.Length)
        );
        var coarse = new Graph(rows, centres, halo, pattern);
        return (new Grid(coarse, sums, dimension), new Transfer((graph, strengths), (coarse, sums), rowOf, gathers));
    }

    /// <summary>The coarse row of each vertex, ghosts included.</summary>
    private (int[] RowOf, Halo? Halo) Number(int[] local, int owned, bool distributed)
    {
        long first = graph.Halo is null ? 0 : Team.Offset(owned);
        double[] numbers = graph.NewField();
        for (int row = 0; row < local.Length; row++)
        {
            numbers[row] = first + local[row];
        }

        graph.UpdateGhosts(numbers);
        if (!distributed)
        {
            return (Array.ConvertAll(numbers, number => (int)number), null);
        }

        long[] outside = Array.ConvertAll(numbers[graph.Rows..graph.Positions.Length], number => (long)number);
        long[] ghosts = [.. outside.Distinct().Order()];
        return (
            [.. local, .. outside.Select(number => owned + Array.BinarySearch(ghosts, number))],
            new Halo(owned, ghosts)
        );
    }

    private Point[] Centres(int[] rowOf, Halo? halo, int count, bool gathers)
    {
        // Three coordinates and the number of members.
        double[] sums = new double[4 * count];
        for (int row = 0; row < graph.Rows; row++)
        {
            for (int axis = 0; axis < 4; axis++)
            {
                sums[axis * count + rowOf[row]] += axis < 3 ? graph.Positions[row][axis] : 1;
            }
        }

        halo?.Update(sums, arrays: 4);
        if (gathers)
        {
            Team.Sum(sums);
        }

        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(row => new Point(sums[row], sums[count + row], sums[2 * count + row]) / sums[3 * count + row]),
        ];
    }

    /// <summary>The fine edges that leave this rank's aggregates, in the order of the aggregates.</summary>
    private IEnumerable<Crossing> Crossings(Incidence members, int aggregates, int[] rowOf)
    {
        for (int aggregate = 0; aggregate < aggregates; aggregate++)
        {
            for (int member = 0; member < members[aggregate].Length; member++)
            {
                int row = members[aggregate][member];
                foreach ((int slot, int column) in graph.Pattern.Row(row))
                {
                    if (rowOf[row] != rowOf[column])
                    {
                        yield return new(rowOf[row], rowOf[column], Math.Abs(strengths[slot]));
                    }
                }
            }
        }
    }

    private static (SlicedPattern, double[]) Connect(IEnumerable<Crossing> crossings, int rows, int length)
    {
        var builder = new SlicedBuilder(length);
        int closed = 0;
        foreach ((int row, int column, double strength) in crossings)
        {
            CloseSlicesBefore(row);
            builder.Add(row % Lanes.Count, column, strength);
        }

        CloseSlicesBefore(Lanes.RoundUp(rows));
        return builder.Finish();

        void CloseSlicesBefore(int row)
        {
            for (; closed + Lanes.Count <= row; closed += Lanes.Count)
            {
                builder.CloseSlice();
            }
        }
    }

    private readonly record struct Crossing(int Row, int Column, double Strength);
}

using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Solvers.Multigrid;
using ParallelTumour.Vectors;

namespace ParallelTumour.Solvers;

/// <summary>
/// Collects a symmetric matrix that will not change, whose unknowns have positions. Without positive entries off its
/// diagonal it is a diffusion and a reaction on a graph, which our multigrid can take.
/// </summary>
/// <param name="positions">Of the unknowns, ghosts included.</param>
internal sealed class NodalMatrix(Halo unknowns, Point[] positions)
{
    private readonly Outbox<Entry> abroad = new();
    private readonly List<Entry> entries = [];

    /// <summary>Adds to an entry, which may lie in another rank's row. Not collective.</summary>
    public void Add(int row, int column, double value)
    {
        Address owner = unknowns.AddressOf(row);
        var entry = new Entry(owner.Index, unknowns.Global(column), value, positions[column]);
        if (owner.Rank == Team.Rank)
        {
            entries.Add(entry);
        }
        else
        {
            abroad.Add(owner.Rank, entry);
        }
    }

    /// <summary>Collective. Its vectors are the owned unknowns, padded to whole <see cref="Lanes"/>.</summary>
    public LinearSystem ToSystem(int dimension)
    {
        entries.AddRange(abroad.Send().Items);
        int rows = unknowns.Owned;
        Entry[] outward =
        [
            .. entries
                .Where(entry => !IsOwned(entry.Column))
                .DistinctBy(entry => entry.Column)
                .OrderBy(entry => entry.Column),
        ];
        long[] ghosts = Array.ConvertAll(outward, entry => entry.Column);

        var builder = new SlicedBuilder(Lanes.RoundUp(rows + ghosts.Length));
        var byRow = new Incidence(rows, [.. entries.Select(entry => entry.Row)], 1);
        double[] rowSums = new double[rows];
        for (int row = 0; row < rows; row++)
        {
            foreach (int i in byRow[row])
            {
                (_, long number, double value, _) = entries[i];
                int column = IsOwned(number)
                    ? (int)(number - unknowns.First)
                    : rows + Array.BinarySearch(ghosts, number);
                rowSums[row] += value;
                if (column != row)
                {
                    builder.Add(row % Lanes.Count, column, -value);
                }
            }

            if ((row + 1) % Lanes.Count == 0 || row + 1 == rows)
            {
                builder.CloseSlice();
            }
        }

        (SlicedPattern pattern, double[] weights) = builder.Finish();
        Point[] all = [.. positions[..rows], .. outward.Select(entry => entry.Position)];
        var matrix = new BlockOperator(new Graph(rows, all, new Halo(rows, ghosts), pattern));
        matrix.AddDiffusion(0, 0, weights);
        rowSums.CopyTo(matrix.AddReaction(0, 0), 0);
        return LinearSystem.Of(matrix, () => new MultigridPreconditioner(
                new Grid(matrix.Graph, weights, dimension, unknowns.Total),
                matrix,
                [
                    [0],
                ]
            ));
    }

    private bool IsOwned(long number) => number >= unknowns.First && number < unknowns.First + unknowns.Owned;

    private readonly record struct Entry(int Row, long Column, double Value, Point Position);
}

using System.Runtime.InteropServices;
using ParallelTumour.Interop.Mpi;
using static ParallelTumour.Interop.Petsc.PetscLibrary;

namespace ParallelTumour.Interop.Petsc;

/// <summary>
/// A numbering of items over the ranks, and the exchange that goes with it. A rank's array holds the items that it
/// owns, then ghosts: copies of other ranks' items.
/// </summary>
internal sealed partial class Halo : PetscObject
{
    private readonly long[] ghosts;

    /// <summary>
    /// Collective. Owned items are numbered rank after rank, and <paramref name="ghosts"/> holds such numbers.
    /// </summary>
    public Halo(int owned, long[] ghosts)
    {
        long[] ends = Team.AllGather<long>([owned]);
        for (int rank = 1; rank < ends.Length; rank++)
        {
            ends[rank] += ends[rank - 1];
        }

        this.ghosts = ghosts;
        Owned = owned;
        First = ends[Team.Rank] - owned;
        Total = ends[^1];
        int[] ranks = Array.ConvertAll(ghosts, ghost => OwnerOf(ghost, ends));
        int[] indices = [.. ghosts.Zip(ranks, (ghost, rank) => (int)(ghost - (rank == 0 ? 0 : ends[rank - 1])))];
        Check(tn_halo_create(Team.Handle, owned, ghosts.Length, ranks, indices, out nint handle));
        Handle = handle;
    }

    public int Owned { get; }

    /// <summary>Owned items and ghosts.</summary>
    public int Count => Owned + ghosts.Length;

    /// <summary>The global number of the first owned item.</summary>
    public long First { get; }

    public long Total { get; }

    public long Global(int item) => item < Owned ? First + item : ghosts[item - Owned];

    /// <summary>
    /// Collective. Copies the owners' values to the ghosts, in each of several equally long arrays laid end to end.
    /// </summary>
    public void Update(Span<double> values, int arrays = 1)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(values.Length, arrays * Count);
        if (Team.Size > 1)
        {
            Check(tn_halo_update(Handle, values, Owned, arrays, values.Length / arrays));
        }
    }

    /// <summary>Collective. Adds the ghosts' values to their owners'.</summary>
    public void Accumulate(Span<double> values)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(values.Length, Count);
        if (Team.Size > 1)
        {
            Check(tn_halo_accumulate(Handle, values, Owned));
        }
    }

    /// <summary>
    /// Collective. A new halo, with <paramref name="width"/> consecutive items for each of this one's.
    /// </summary>
    public Halo Widen(int width) =>
        new(
            checked(Owned * width),
            [.. ghosts.SelectMany(_ => Enumerable.Range(0, width), (ghost, i) => ghost * width + i)]
        );

    private static int OwnerOf(long item, long[] ends)
    {
        int low = 0;
        int high = ends.Length - 1;
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = item < ends[middle] ? (low, middle) : (middle + 1, high);
        }

        return low;
    }

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_halo_create(
        int comm,
        int owned,
        int ghosts,
        int[] ranks,
        int[] indices,
        out nint halo
    );

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_halo_update(nint halo, Span<double> values, int owned, int arrays, int stride);

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_halo_accumulate(nint halo, Span<double> values, int owned);
}

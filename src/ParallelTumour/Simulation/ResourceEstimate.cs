using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Petsc;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation;

/// <summary>Counts are doubles because a case can ask for more than a long holds.</summary>
internal readonly record struct MeshSize(int Dimension, double Cells, double Vertices)
{
    /// <summary>A large mesh has about d! cells to a vertex.</summary>
    public static MeshSize Of(int dimension, double cells) =>
        new(dimension, cells, Math.Ceiling(cells / (dimension == 3 ? 6 : dimension)));
}

/// <summary>A check has stopped refining, on all ranks, at so many cells.</summary>
internal sealed class CeilingReached(double cells) : Exception
{
    public double Cells => cells;
}

/// <summary>What a case will need, over all ranks.</summary>
/// <param name="Bytes">An estimate of the memory, without what the runtime and the libraries take on each rank.</param>
internal sealed record ResourceEstimate(MeshSize Mesh, double Unknowns, double Bytes)
{
    public const double BytesPerRank = 125e6;

    private const double MostCellsPerRank = 5e7;

    // The fullest rank's cells over the mean, between two rebalancings.
    private const double Imbalance = 1.05;
    private const string Coarser = "a coarser mesh";

    // The buffers of MPI-IO, and the small objects that pile up between two collections.
    private const double MostTransient = 40e6;

    /// <summary>While it is set, a mesh that grows beyond so many cells throws <see cref="CeilingReached"/>.</summary>
    public static double? Ceiling { get; set; }

    /// <summary>What a change of the mesh takes for a moment, beside <see cref="Bytes"/>.</summary>
    public double AdaptingBytes { get; init; }

    /// <summary>Why no number of ranks can run this, or null.</summary>
    public string? IndexProblem => TooManyUnknowns(Coarser);

    public static string Format(double bytes) => bytes < 1e9 ? $"{bytes / 1e6:F0} MB" : $"{bytes / 1e9:N1} GB";

    /// <summary>
    /// For values at the vertices. The constants are fitted to peaks, by scripts/verify planned_memory.
    /// </summary>
    /// <param name="isBox">Whether the cells are those of a grid, whose weights are few and shared.</param>
    public static ResourceEstimate OfNodal(MeshSize size, int fields, int species, bool isBox, bool adapts)
    {
        // More than two fields are solved as one system, with its blocks and Newton's vectors.
        double perVertex = (fields > 2 ? 410 * fields : 580) + 200 * species;
        double perCell = isBox && !adapts ? 80 : 240;
        return new(size, size.Vertices * Math.Max(1, fields), size.Cells * perCell + size.Vertices * perVertex)
        {
            AdaptingBytes = adapts ? size.Cells * 300 : 0,
        };
    }

    /// <summary>The same model on a mesh of so many cells.</summary>
    public ResourceEstimate For(double cells)
    {
        double growth = cells / Math.Max(Mesh.Cells, 1);
        return new(Mesh with { Cells = cells, Vertices = growth * Mesh.Vertices }, growth * Unknowns, growth * Bytes)
        {
            AdaptingBytes = growth * AdaptingBytes,
        };
    }

    /// <summary>The most that the fullest of so many ranks will have in memory, its libraries included.</summary>
    public double PeakOfRank(int ranks)
    {
        // A rank's part is about a cube, with a layer of ghosts on each side that has a neighbour.
        double across = Math.Pow(Math.Max(1, Mesh.Vertices / ranks), 1.0 / Mesh.Dimension);
        double ghosts = Math.Min(2 * Mesh.Dimension, Math.Log2(ranks)) / across;
        double share = (ranks == 1 ? 1 : Imbalance) * (1 + ghosts) / ranks;
        return BytesPerRank + share * (Bytes + AdaptingBytes) + Math.Min(MostTransient, share * Bytes);
    }

    /// <summary>Collective. Why this job cannot run it, or null.</summary>
    /// <param name="smaller">The remedy of a smaller case, or null where its size is settled.</param>
    public string? MemoryProblem(string? smaller = Coarser)
    {
        double available = Team.Min(MemoryLimit.BytesPerRank);
        double needed = Bytes / Team.Size;
        if (needed > available)
        {
            return $"{Mesh.Cells:N0} cells need about {Format(needed)} of memory on each of {Team.Size} "
                + $"rank(s), which have {Format(available)} each. {Use(smaller, "more nodes")}"
                + Team.Broadcast(MemoryLimit.Remark);
        }

        return Mesh.Cells / Team.Size > MostCellsPerRank
            ? $"{Mesh.Cells:N0} cells are too many for {Team.Size} rank(s), since one holds at most "
                + $"{MostCellsPerRank:N0}. Use more ranks."
            : null;
    }

    /// <summary>Collective. Why this cannot run here, or null.</summary>
    /// <param name="smaller">The remedy of a smaller case, or null where its size is settled.</param>
    public string? Problem(string? smaller = Coarser) =>
        Mesh.Cells > Ceiling
            ? throw new CeilingReached(Mesh.Cells)
            : TooManyUnknowns(smaller) ?? MemoryProblem(smaller);

    private static string Use(string? smaller, string larger) =>
        smaller is null ? $"Use {larger}." : $"Use {smaller}, or {larger}.";

    private string? TooManyUnknowns(string? smaller) =>
        Unknowns <= PetscLibrary.LargestIndex
            ? null
            : $"the mesh gives {Unknowns:N0} unknowns, and this PETSc numbers at most {PetscLibrary.LargestIndex:N0}. "
                + Use(smaller, "a PETSc built with 64-bit indices");
}

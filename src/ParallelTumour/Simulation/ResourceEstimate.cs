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

/// <summary>What a case will need, over all ranks.</summary>
/// <param name="Bytes">An estimate of the memory, without what the runtime and the libraries take on each rank.</param>
internal sealed record ResourceEstimate(MeshSize Mesh, double Unknowns, double Bytes)
{
    public const double BytesPerRank = 150e6;

    private const double MostCellsPerRank = 5e7;
    private const string Coarser = "a coarser mesh";

    /// <summary>Why no number of ranks can run this, or null.</summary>
    public string? IndexProblem => TooManyUnknowns(Coarser);

    public static string Format(double bytes) => bytes < 1e9 ? $"{bytes / 1e6:F0} MB" : $"{bytes / 1e9:N1} GB";

    /// <summary>The same model on a mesh of so many cells.</summary>
    public ResourceEstimate For(double cells)
    {
        double growth = cells / Math.Max(Mesh.Cells, 1);
        return new(Mesh with { Cells = cells, Vertices = growth * Mesh.Vertices }, growth * Unknowns, growth * Bytes);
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
    public string? Problem(string? smaller = Coarser) => TooManyUnknowns(smaller) ?? MemoryProblem(smaller);

    private static string Use(string? smaller, string larger) =>
        smaller is null ? $"Use {larger}." : $"Use {smaller}, or {larger}.";

    private string? TooManyUnknowns(string? smaller) =>
        Unknowns <= PetscLibrary.LargestIndex
            ? null
            : $"the mesh gives {Unknowns:N0} unknowns, and this PETSc numbers at most {PetscLibrary.LargestIndex:N0}. "
                + Use(smaller, "a PETSc built with 64-bit indices");
}

using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Surfaces;

namespace ParallelTumour.Models.SharpInterface;

/// <summary>
/// The tumour as a scheme holds it: a boundary on every rank, and a partitioned mesh for the pressure. Methods are
/// collective.
/// </summary>
internal interface ITumour : IDisposable
{
    /// <summary>Another object whenever its facets have changed.</summary>
    Surface Boundary { get; }

    /// <summary>The length that the boundary's edges are meant to have.</summary>
    double Size { get; }

    Pressure Pressure { get; }

    /// <summary>Why the scheme cannot go on, or null.</summary>
    string? Breakdown => null;

    /// <summary>Solves for the pressure, and gives the law its flux.</summary>
    /// <param name="step">The time since the last solve.</param>
    void Solve(BoundaryLaw law, double step);

    /// <summary>Moves the boundary's points, and keeps the meshes fit for them.</summary>
    void Move(Point[] moves, double step);

    /// <summary>Goes on with another boundary, near the present one.</summary>
    void Replace(Surface boundary);

    Snapshot Snapshot();

    SavedState Save();
}

using ParallelTumour.Adaptivity;
using ParallelTumour.Forests;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Surfaces;

namespace ParallelTumour.Models.SharpInterface.Fitted;

/// <summary>
/// A tumour that is its own mesh. This decides when moving the mesh is not enough: when to adapt it, and when to make
/// it anew.
/// </summary>
internal sealed class FittedTumour : ITumour
{
    // Triangles are bisected above 1.5 times the ideal area, and merged below half. Waiting a little longer gathers
    // many into one change.
    private const double TooLarge = 1.5;
    private const double TooSmall = 0.5;
    private const double Patience = 1.25;

    private readonly FittedScheme scheme;
    private Domain domain;
    private MovingMesh mesh;
    private Limits limits;

    /// <param name="size">Null for the mean edge of the boundary.</param>
    private FittedTumour(FittedScheme scheme, Forest forest, double? size)
    {
        this.scheme = scheme;
        domain = new Domain(forest, sortsCells: true);
        mesh = new MovingMesh(scheme, domain);
        Size = size ?? Boundary.EdgeLengths().Mean;
    }

    public Surface Boundary => mesh.Boundary;

    public double Size { get; }

    public Pressure Pressure => mesh.Pressure;

    private double Ideal => GmshProgram.CellMeasure(Boundary.Dimension, Size);

    public static FittedTumour Start(FittedScheme scheme, Forest forest)
    {
        var tumour = new FittedTumour(scheme, forest, scheme.Size);
        MovingMesh mesh = tumour.mesh;
        if (mesh.IsFolded || !mesh.Boundary.IsManifold())
        {
            throw scheme.ShapeError(
                mesh.IsFolded
                    ? "the cells of the mesh overlap."
                    : "the boundary touches itself. A sharp interface cannot; model = \"phase-field\" can."
            );
        }

        tumour.SetLimits();
        return tumour;
    }

    public static FittedTumour Resume(FittedScheme scheme, SavedState state)
    {
        double[] saved = state.Shared<double>("mesh_upkeep");
        var tumour = new FittedTumour(scheme, MovingMesh.Load(state), saved[0]);
        tumour.mesh.Lag = saved[1];
        tumour.limits = new Limits(saved[2], saved[3], saved[4], saved[5], saved[6]);
        return tumour;
    }

    public void Solve(BoundaryLaw law, double step) => mesh.Solve(law, step, Size);

    public void Move(Point[] moves, double step)
    {
        if (!mesh.Move(moves, step))
        {
            return;
        }

        if (
            !IsWornOut()
            && scheme.IsAdaptive
            && Boundary.Dimension == 2
            && (mesh.Cells.Largest > Patience * TooLarge * Ideal || mesh.Cells.Smallest < limits.Coarsening)
        )
        {
            Adapt();
        }

        if (IsWornOut())
        {
            Replace(Boundary);
        }
    }

    /// <summary>The pressure follows from the shape alone, so nothing needs carrying over to the new mesh.</summary>
    public void Replace(Surface boundary)
    {
        using var timing = Profile.Measure(Phase.Adapt);
        scheme.CheckRoom(boundary.Dimension, boundary.Volume / Ideal);
        Forest forest = BaseForests.Of(
            Together.OnRoot(() =>
            {
                try
                {
                    return GmshProgram.Fill(Resampling.Of(boundary, Size), Size);
                }
                catch (SolverException)
                {
                    // New facets can cross where two sheets are close, and the old ones are known not to.
                    return GmshProgram.Fill(boundary, Size);
                }
            })
        );
        Dispose();
        domain = new Domain(forest, sortsCells: true);
        mesh = new MovingMesh(scheme, domain);
        SetLimits();
        Profile.Current.Adaptations++;
        Profile.Current.Rebalances++;
    }

    public Snapshot Snapshot() => new(mesh.Mesh.AsMoved(), [new OutputField("pressure", Pressure.Values)]);

    public SavedState Save()
    {
        SavedState state = domain.Save(mesh.Columns());
        state.AddShared(
            "mesh_upkeep",
            [Size, mesh.Lag, limits.Quality, limits.Fullness, limits.Smallest, limits.Coarsening, limits.Edge]
        );
        return state;
    }

    public void Dispose() => mesh.Dispose();

    /// <summary>A limit that the new mesh itself misses is eased, or it would be made anew in every step.</summary>
    private void SetLimits() =>
        limits = new Limits(
            Quality: Math.Max(scheme.WorstQuality, Patience * mesh.Cells.Quality),
            Fullness: mesh.Cells.Fullness / scheme.WorstQuality,
            Smallest: Math.Min(Ideal, mesh.Cells.Smallest) / 8,
            Coarsening: CoarseningLimit(),
            Edge: Math.Max(2 * Size, Patience * Boundary.EdgeLengths().Longest)
        );

    private double CoarseningLimit() => Math.Min(TooSmall * Ideal, mesh.Cells.Smallest) / Patience;

    private bool IsWornOut()
    {
        if (mesh.IsFolded || !(mesh.Cells.Fullness > limits.Fullness) || mesh.Cells.Quality >= limits.Quality)
        {
            return true;
        }

        // Gmsh's own cells cannot be merged. Bisecting tetrahedra spoils their shapes, and leaves flat spots on the
        // surface.
        (_, double mean, double longest) = Boundary.EdgeLengths();
        return scheme.IsAdaptive
            && (
                Boundary.Dimension == 2
                    ? mesh.Cells.Smallest < limits.Smallest || mean < 0.6 * Size
                    : mean > 1.25 * Size || mean < 0.7 * Size || longest > limits.Edge
            );
    }

    private void Adapt()
    {
        using var timing = Profile.Measure(Phase.Adapt);
        scheme.CheckRoom(2, Math.Max(mesh.Mesh.TotalCells, Boundary.Volume / Ideal));
        double ideal = Ideal;
        domain.Adapt(mesh.Columns(), forest =>
        {
            Coarsening.Run(forest, (in leaf, _) => forest.Geometry(leaf).Measure <= TooSmall * ideal, conserved: []);
            Refinement.Run(forest, (in leaf) => forest.Geometry(leaf).Measure >= TooLarge * ideal, levels: 2);
            return true;
        });
        mesh.Dispose();
        mesh = new MovingMesh(scheme, domain);
        limits = limits with { Coarsening = CoarseningLimit() };
    }

    /// <summary>The values of a <see cref="MeshQuality"/> at which the mesh is made anew.</summary>
    /// <param name="Coarsening">The least measure at which coarsening is tried.</param>
    /// <param name="Edge">The longest edge on a surface.</param>
    private readonly record struct Limits(
        double Quality,
        double Fullness,
        double Smallest,
        double Coarsening,
        double Edge
    );
}

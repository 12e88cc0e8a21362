using ParallelTumour.Elements;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Models.SharpInterface.LevelSets;

/// <summary>
/// Moves the depth by the pressure, and solves for the pressure on the new shape. No rank holds more of the boundary
/// than its own cells do, and pieces merge and split without being asked to.
/// </summary>
internal sealed class LevelSetEvolution : IEvolution
{
    private readonly LevelSetScheme scheme;
    private readonly Sources sources;
    private readonly Background background;
    private LevelSetTumour tumour;
    private double now;

    /// <summary>Collective.</summary>
    /// <param name="savedTime">That of the state in the background's fields; null to start from the shape.</param>
    public LevelSetEvolution(LevelSetScheme scheme, Sources sources, Background background, double? savedTime)
    {
        this.scheme = scheme;
        this.sources = sources;
        this.background = background;
        now = savedTime ?? 0;
        sources.Treatment.AverageOver(now, 0);
        tumour = new LevelSetTumour(scheme, sources, background);
        if (savedTime is null)
        {
            tumour.SetShape(scheme.Shape);
        }
        else
        {
            tumour.RestoreBand();
        }

        tumour.Settle();
        background.Watch(tumour.Depth);
        tumour.Solve(now, step: 0, savedTime is null ? CutPressure.FirstSweeps : 0);
    }

    public int OwnedCells => tumour.Mesh.OwnedCells;

    public long TotalCells => tumour.Mesh.TotalCells;

    public string? Ending => tumour.Ending;

    public bool UndoesFailedSteps => false;

    public double Shortfall { get; private set; }

    public void Advance(double time, double step)
    {
        if (sources.Treatment.AverageOver(time, step))
        {
            tumour.Solve(now, step: 0, CutPressure.FirstSweeps);
        }

        double left = step;
        for (int pieces = 0; left > 0 && Ending is null; pieces++)
        {
            double piece = tumour.Move(left);
            StepPieces.Check(pieces, piece, left);
            left = piece == left ? 0 : left - piece;
            now = time + step - left;
            Settle(piece);
        }

        Shortfall = left;
        StepPieces.WarnIfRough(now, step, left);
    }

    public IEnumerable<(string Name, double Value)> Diagnose()
    {
        Topology parts = tumour.CountParts();
        return
        [
            .. new LevelSet(tumour.Mesh, tumour.Depth, threshold: 0).Columns,
            ("pressure_mean", tumour.Pressure.Mean()),
            ("mesh_quality", MeshQuality.Of(tumour.Mesh).Quality),
            ("pieces", parts.Pieces),
            ("holes", parts.Holes),
        ];
    }

    public Snapshot Snapshot() => tumour.Snapshot();

    public SavedState Save()
    {
        SavedState state = background.Save(tumour.Fields());
        state.AddShared("rim_time", [now]);
        return state;
    }

    public void Dispose() => tumour.Dispose();

    private void Settle(double step)
    {
        bool isNewMesh = background.Follow(tumour.Depth, tumour.Fields);
        if (isNewMesh)
        {
            using var timing = Profile.Measure(Phase.Adapt);
            tumour.Dispose();
            tumour = new LevelSetTumour(scheme, sources, background);
            background.Watch(tumour.Depth);
        }

        tumour.Settle();
        tumour.Solve(now, isNewMesh ? 0 : step, sweeps: 1);
    }
}

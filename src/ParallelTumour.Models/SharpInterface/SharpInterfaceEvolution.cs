using System.Diagnostics.CodeAnalysis;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Surfaces;

namespace ParallelTumour.Models.SharpInterface;

/// <summary>
/// Moves the boundary by the pressure, and solves for the pressure on the new shape, until the shape is no longer one.
/// </summary>
internal sealed class SharpInterfaceEvolution : IEvolution
{
    // In edges: how far gaps are looked for. A move crosses at most a fifth of the narrowest, so sheets cannot pass
    // through each other.
    private const double Lookahead = 1.25;
    private const double MostOfGap = 0.2;
    private const double MostSliding = 0.5;

    private readonly Parameters parameters;
    private readonly ITumour tumour;
    private readonly Sources sources;
    private BoundaryLaw law;
    private SurfaceIndex index;
    private double gap;
    private double closedSince;

    /// <summary>Collective.</summary>
    public SharpInterfaceEvolution(Parameters parameters, Sources sources, ITumour tumour, double time)
    {
        this.sources = sources;
        sources.Treatment.AverageOver(time, 0);
        this.parameters = parameters;
        this.tumour = tumour;
        Time = time;
        Settle(step: 0);
    }

    public int OwnedCells => tumour.Pressure.Mesh.OwnedCells;

    public long TotalCells => tumour.Pressure.Mesh.TotalCells;

    public string? Ending { get; private set; }

    public bool UndoesFailedSteps => false;

    public double Shortfall { get; private set; }

    /// <summary>This rank's copy.</summary>
    public Surface Boundary => tumour.Boundary;

    private double Time { get; set; }

    public void Advance(double time, double step)
    {
        if (sources.Treatment.AverageOver(time, step))
        {
            SolvePressure(step: 0);
        }

        double left = step;
        for (int pieces = 0; left > 0 && Ending is null; pieces++)
        {
            double piece = PlanPiece(left);
            StepPieces.Check(pieces, piece, left);
            left = piece == left ? 0 : left - piece;
            Time = time + step - left;
            tumour.Move(law.Flow.Moves, piece);
            Settle(piece);
        }

        Shortfall = left;
        StepPieces.WarnIfRough(Time, step, left);
    }

    public IEnumerable<(string Name, double Value)> Diagnose()
    {
        Surface boundary = tumour.Boundary;
        Point centroid = tumour.Boundary.Centroid();
        return
        [
            ("volume", boundary.Volume),
            ("surface", boundary.Area),
            .. Enumerable.Range(0, boundary.Dimension).Select(axis => ($"centroid_{"xyz"[axis]}", centroid[axis])),
            ("pressure_mean", tumour.Pressure.Mean()),
            ("mesh_quality", MeshQuality.Of(tumour.Pressure.Mesh).Quality),
        ];
    }

    public Snapshot Snapshot()
    {
        Surface boundary = tumour.Boundary;
        OutputField[] fields =
        [
            Field("pressure", law.Pressure),
            Field("velocity", law.Velocity),
            Field("curvature", law.Flow.Curvature),
        ];
        return tumour.Snapshot() with
        {
            Boundary = new Outline(boundary.Points, boundary.Corners, boundary.Dimension, fields),
        };

        OutputField Field(string name, Func<int, double> value) =>
            new(name, [.. Enumerable.Range(0, boundary.Points.Length).Select(value)]);
    }

    public SavedState Save()
    {
        SavedState state = tumour.Save();
        state.AddShared("rim_time", [Time]);
        return state;
    }

    public void Dispose() => tumour.Dispose();

    /// <summary>
    /// Collective. Plans the moves for the longest even part of this time that is safe, and returns it.
    /// </summary>
    private double PlanPiece(double left)
    {
        Span<double> plan = [0, 0];
        try
        {
            (plan[0], plan[1]) = Team.IsRoot ? PlanHere(left) : default;
        }
        catch (SolverException)
        {
            // The others must hear of it first: a piece of 0 tells them.
        }

        Replication.Share(plan);
        if (!(plan[0] > 0))
        {
            throw new SolverException("the motion of the boundary could not be computed");
        }

        Replication.Share(law.Flow.Moves.AsSpan());
        closedSince += 2 * plan[1];
        return plan[0];
    }

    private (double Piece, double Across) PlanHere(double piece)
    {
        while (true)
        {
            (double across, double longest) = law.PlanMoves(piece);
            double excess = Math.Max(across / (MostOfGap * gap), longest / (MostSliding * tumour.Size));
            if (excess <= 1)
            {
                return (piece, across);
            }

            piece /= Math.Ceiling(excess);
        }
    }

    /// <summary>Takes in the boundary as it now is: sees whether it has an end, and solves for the pressure.</summary>
    [MemberNotNull(nameof(law), nameof(index))]
    private void Settle(double step)
    {
        Replication.Check(tumour.Boundary);
        if (Resolution.HasSpecks(tumour.Boundary, tumour.Size))
        {
            if (Resolution.WithoutSpecks(tumour.Boundary, tumour.Size) is { Volume: > 0 } rest)
            {
                tumour.Replace(rest);
            }
            else
            {
                Ending = $"the tumour has vanished: its radius is below the edge length, {tumour.Size:G3}.";
            }
        }

        if (law is null || index is null || law.Surface != tumour.Boundary)
        {
            law = new BoundaryLaw(parameters, tumour.Boundary);
            index = new SurfaceIndex(tumour.Boundary);
            MeasureGap();
        }
        else if (closedSince > gap / 2)
        {
            index.Refresh();
            MeasureGap();
        }

        SolvePressure(step);
        Ending ??= tumour.Breakdown;
    }

    private void SolvePressure(double step)
    {
        sources.Evaluate(Time, law.Surface.Points, law.Birth, tumour.Pressure);
        law.Refresh();
        tumour.Solve(law, step);
    }

    private void MeasureGap()
    {
        closedSince = 0;
        (gap, Point where) = index.Clearance(Lookahead * tumour.Size);
        if (gap < Resolution.Contact * tumour.Size)
        {
            Ending ??=
                $"the boundary touches itself near {where}. This scheme cannot merge or split; parameters.scheme "
                + "= \"level-set\" can, and so can model = \"phase-field\".";
        }
    }
}

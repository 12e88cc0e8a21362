using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using ParallelTumour.Cases;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Models.SharpInterface.LevelSets;

/// <summary>The tumour on one mesh: the region where the depth φ is positive. Every call is collective.</summary>
internal sealed class LevelSetTumour : IDisposable
{
    public const string Vanished = "the tumour has vanished: its radius is below the size of a cell.";

    private const int FieldCount = 4;

    // In shortest edges: how far φ may change on the cut cells before it is made a distance again.
    private const double MostChange = 0.75;

    private readonly Parameters parameters;
    private readonly Sources sources;
    private readonly MeshEdges edges;
    private readonly Front front;
    private readonly Extension known;
    private readonly Motion motion;
    private readonly CutPressure cutPressure;
    private readonly bool[] isWall;
    private readonly int[] walls;
    private readonly double[] bends;
    private readonly double[] speed;

    // The depth when it was last made a distance, which is also when the band was made.
    private readonly double[] distance;
    private NarrowBand? band;

    // Q, κ and u at the crossings.
    private double[] birth = [];
    private double[] curvature = [];
    private double[] rimPressure = [];

    /// <summary>Takes the <see cref="Fields"/> from the background's new mesh.</summary>
    public LevelSetTumour(LevelSetScheme scheme, Sources sources, Background background)
    {
        this.sources = sources;
        parameters = scheme.Parameters;
        Pressure = new Pressure(background.Mesh, scheme.Solver);
        edges = new MeshEdges(Pressure.Space);
        front = new Front(edges);
        known = new Extension(edges);
        motion = new Motion(edges, front, parameters.Beta, scheme.Solver.Tolerance);
        cutPressure = new CutPressure(parameters, Pressure, edges, front);
        isWall = background.FindWalls();
        walls = [.. Enumerable.Range(0, Mesh.OwnedVertices).Where(vertex => isWall[vertex])];
        bends = edges.Graph.NewField();
        speed = edges.Graph.NewField();

        double[][] fields = background.TakeFields(FieldCount);
        (Depth, distance) = (fields[0], fields[1]);
        fields[2].CopyTo(Pressure.Values, 0);
        fields[3].CopyTo(known.Flux);
    }

    public Mesh Mesh => Pressure.Mesh;

    /// <summary>φ, with ghosts.</summary>
    public double[] Depth { get; }

    public Pressure Pressure { get; }

    /// <summary>Why the tumour cannot go on, or null. Not collective.</summary>
    public string? Ending { get; private set; }

    /// <summary>All that another mesh or a later run needs, with ghosts.</summary>
    public double[][] Fields()
    {
        edges.Graph.UpdateGhosts(Pressure.Values);
        return [Depth, distance, Pressure.Values, known.Flux.ToArray()];
    }

    public void SetShape(Shape shape)
    {
        var initial = new InitialDepth(shape, edges);
        initial.Fill(Depth);
        Settle();
        initial.MeasureGaps(front, Depth, known.Rate);
        Raise(time: 1);
    }

    /// <summary>Goes on with the band of a saved state.</summary>
    public void RestoreBand() => UseBand(new NarrowBand(edges, distance));

    public Topology CountParts() => new(edges, Depth, isWall);

    /// <summary>Moves the boundary for an even part of this time, and returns that part.</summary>
    public double Move(double time)
    {
        double piece = motion.Plan(time, speed, known.Rate);
        Raise(piece);
        return piece;
    }

    /// <summary>Takes in the depth as it now is, and sees whether the tumour has come to an end.</summary>
    public void Settle()
    {
        using var timing = Profile.Measure(Phase.Assemble);
        Span<long> flags =
        [
            band is null || HasOutgrown(band) ? 1 : 0,
            Array.Exists(walls, vertex => Depth[vertex] > 0) ? 1 : 0,
        ];
        Team.Max(flags);
        if (flags[1] > 0)
        {
            Ending =
                "the tumour reaches the edge of the background mesh. Use a larger one, or name a plane of symmetry "
                + "in mesh.mirrors.";
        }

        if (flags[0] > 0)
        {
            Redistance();
        }

        front.Find(Depth, band!.NearCells);
    }

    /// <summary>Finds the boundary's speed.</summary>
    /// <param name="step">The time since the last solve.</param>
    /// <param name="sweeps">At most so many solves for the pressure. With none, the last flux stays.</param>
    public void Solve(double time, double step, int sweeps)
    {
        using var timing = Profile.Measure(Phase.Assemble);
        int count = front.Crossings.Length;
        if (Team.Sum(count) == 0)
        {
            Ending ??= Vanished;
            cutPressure.AddCells();
            return;
        }

        if (birth.Length < count)
        {
            (birth, curvature, rimPressure) = (new double[2 * count], new double[2 * count], new double[2 * count]);
        }

        sources.Evaluate(time, parameters.Q.DependsOnPlace ? front.Positions() : [], birth.AsSpan(0, count), Pressure);
        MeasureBends();
        if (sweeps == 0)
        {
            cutPressure.AddCells();
        }

        while (sweeps-- > 0 && cutPressure.Sweep(birth, curvature, known.Flux, step)) { }

        front.Sample(Pressure.Values, rimPressure);
        front.Project(rimPressure, known.Pressure);
        front.Project(birth, speed);
        foreach (int vertex in front.Vertices)
        {
            speed[vertex] += parameters.Beta * bends[vertex] - known.Flux[vertex];
        }
    }

    /// <summary>The boundary's own fields are on the vertices of the cut cells, and 0 elsewhere.</summary>
    public Snapshot Snapshot()
    {
        double[] pressure = [.. Pressure.Values.Zip(Pressure.Mass, (value, mass) => mass > 0 ? value : 0)];
        double[] smoothBends = edges.Graph.NewField();
        double[] velocity = edges.Graph.NewField();
        front.Project(curvature, smoothBends);
        foreach (int vertex in front.Vertices)
        {
            velocity[vertex] = speed[vertex] + parameters.Beta * (smoothBends[vertex] - bends[vertex]);
        }

        return new(
            Mesh,
            [new("pressure", pressure), new("depth", Depth), new("velocity", velocity), new("curvature", smoothBends)]
        );
    }

    public void Dispose() => Pressure.Dispose();

    /// <summary>Extends the rate on the cut cells into the band, and applies it for so long.</summary>
    private void Raise(double time)
    {
        using var timing = Profile.Measure(Phase.Assemble);
        known.Extend(front, band!, Depth);
        foreach (int vertex in band!.Vertices)
        {
            Depth[vertex] += time * known.Rate[vertex];

            // Vertices just outside get a guess for when the boundary arrives.
            if (Pressure.Mass[vertex] == 0)
            {
                Pressure.Values[vertex] = known.Pressure[vertex] - Depth[vertex] * known.Flux[vertex];
            }
        }

        edges.Graph.UpdateGhosts(Depth);
    }

    /// <summary>Not collective.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool HasOutgrown(NarrowBand old)
    {
        bool has = false;
        foreach (int vertex in old.Vertices)
        {
            has |=
                old.Layer(vertex) == 0
                    ? Math.Abs(Depth[vertex] - distance[vertex]) > MostChange * edges.Spacing[vertex]
                    : Depth[vertex] > 0 != distance[vertex] > 0;
        }

        return has;
    }

    private void Redistance()
    {
        using var timing = Profile.Measure(Phase.Adapt);
        if (band is null || Topology.MayHaveSpecks(edges, band, Depth))
        {
            DropSpecks();
        }

        UseBand(new NarrowBand(edges, Depth));
        front.Find(Depth, band.NearCells);
        Redistancing.Rescale(edges, front, Depth);
        Redistancing.FillBand(edges, band, Depth);
        Depth.CopyTo(distance, 0);
    }

    private void DropSpecks()
    {
        Topology parts = CountParts();
        if (parts.HasVanished)
        {
            Ending ??= Vanished;
        }
        else if (parts.HasSpecks)
        {
            parts.DropSpecks();
            Notices.Note(
                "specks",
                "pieces of the tumour, or holes in it, are dropped when their radius is below the size of a cell."
            );
        }
    }

    [MemberNotNull(nameof(band))]
    private void UseBand(NarrowBand fresh)
    {
        band = fresh;
        Pressure.SetCore(band.InnerCells);
    }

    /// <summary>
    /// A crossing's own κ is unbounded where its facets are slivers, so it gets that of its edge's ends.
    /// </summary>
    private void MeasureBends()
    {
        for (int i = 0; i < front.Crossings.Length; i++)
        {
            curvature[i] = front.Crossings[i].Bend / front.Crossings[i].Measure;
        }

        front.Project(curvature, bends);
        edges.Graph.UpdateGhosts(bends);
        front.Sample(bends, curvature);
    }
}

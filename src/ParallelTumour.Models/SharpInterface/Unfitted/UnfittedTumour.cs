using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;
using ParallelTumour.Adaptivity;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Surfaces;

namespace ParallelTumour.Models.SharpInterface.Unfitted;

/// <summary>A curve that moves through a background mesh, which is kept fine along it and coarse outside.</summary>
internal sealed class UnfittedTumour : ITumour
{
    // In edges: how far the curve may drift before the mesh is adapted, and the fine zone on either side that allows
    // it.
    private const double MostDrift = 2.5;
    private const double Margin = MostDrift + 1;

    private readonly UnfittedScheme scheme;
    private readonly Domain domain;
    private Cut cut;
    private CutRobin robin;
    private int[] edgeVertices;
    private double sinceAdapting;
    private double sinceSurvey;

    /// <summary>Collective.</summary>
    /// <param name="drift">
    /// How far the curve has moved since the forest was adapted to it; null if it never was.
    /// </param>
    public UnfittedTumour(UnfittedScheme scheme, Forest forest, Surface curve, double size, double? drift)
    {
        this.scheme = scheme;
        Boundary = curve;
        Size = size;
        sinceAdapting = drift ?? 0;
        if (drift is null && Fit(forest))
        {
            Domain.Balance(forest);
        }

        domain = new Domain(forest);
        Discretise();
    }

    public Surface Boundary { get; private set; }

    public double Size { get; }

    public Pressure Pressure { get; private set; }

    public string? Breakdown { get; private set; }

    public static UnfittedTumour Resume(UnfittedScheme scheme, SavedState state)
    {
        Point[] points = [.. MemoryMarshal.Cast<double, Point>(state.Shared<double>("curve_points"))];
        var curve = new Surface(2, points, state.Shared<int>("curve_corners"));
        double[] saved = state.Shared<double>("mesh_upkeep");
        return new UnfittedTumour(scheme, ForestTables.Load(state), curve, saved[0], saved[1]);
    }

    public void Solve(BoundaryLaw law, double step)
    {
        robin.Solve(law, step);
        bool isOut = false;
        foreach (int vertex in edgeVertices)
        {
            isOut |= cut.Depth[vertex] > 0;
        }

        // A piece that lies wholly off the mesh shows only in the area.
        if (Team.Any(isOut) || (step == 0 && Boundary.Volume - Pressure.Measure() > 0.2 * Size * Boundary.Area))
        {
            Breakdown = "the tumour reaches the edge of the background mesh. Use a larger one.";
        }
    }

    public void Move(Point[] moves, double step)
    {
        double across = 0;
        double longest = 0;
        for (int point = 0; point < moves.Length; point++)
        {
            Boundary.Points[point] += moves[point];
            across = Math.Max(across, Math.Abs(moves[point].Dot(Boundary.Normals[point])));
            longest = Math.Max(longest, moves[point].Length);
        }

        Boundary.Refresh();
        sinceAdapting += across;
        sinceSurvey += longest;
        if (Boundary.EdgeLengths() is var edges && (edges.Longest >= 1.5 * Size || edges.Shortest <= 0.5 * Size))
        {
            Replace(Resampling.Of(Boundary, Size));
        }

        if (scheme.Sizes is not null && sinceAdapting > MostDrift * Size)
        {
            Adapt();
        }
        else if (sinceSurvey > Cut.Slack * Size)
        {
            Survey();
        }
    }

    [MemberNotNull(nameof(cut), nameof(robin))]
    public void Replace(Surface boundary)
    {
        Boundary = boundary;
        cut = new Cut(domain.Mesh, boundary, Size);
        robin = new CutRobin(Pressure, cut, boundary.Points.Length, Size);
        Survey();
    }

    public Snapshot Snapshot()
    {
        double[] pressure = [.. Pressure.Values.Zip(Pressure.Mass, (value, mass) => mass > 0 ? value : 0)];
        return new(domain.Mesh, [new OutputField("pressure", pressure), new OutputField("depth", cut.Depth)]);
    }

    public SavedState Save()
    {
        SavedState state = domain.Save([Pressure.Values]);
        state.AddShared<double>("curve_points", MemoryMarshal.Cast<Point, double>(Boundary.Points));
        state.AddShared<int>("curve_corners", Boundary.Corners);
        state.AddShared("mesh_upkeep", [Size, sinceAdapting]);
        return state;
    }

    public void Dispose() => Pressure.Dispose();

    private void Survey()
    {
        using var timing = Profile.Measure(Phase.Assemble);
        cut.Survey();
        Pressure.SetCore(cut.InnerCells);
        sinceSurvey = 0;
    }

    private void Adapt()
    {
        using var timing = Profile.Measure(Phase.Adapt);
        domain.Adapt([Pressure.Values], Fit);
        Pressure.Dispose();
        Discretise();
        sinceAdapting = 0;
    }

    /// <summary>Returns false if the mesh is not adaptive.</summary>
    private bool Fit(Forest forest)
    {
        if (scheme.Sizes is not { } sizes)
        {
            return false;
        }

        var index = new SurfaceIndex(Boundary);
        Coarsening.Run(
            forest,
            (in leaf, parent) => Fits(forest.Geometry(leaf).Centre, parent, reach: 1.7 * parent),
            conserved: []
        );
        Domain.RefineInRounds(forest, IsTooLarge, () => scheme.CheckRoom(2, Team.Sum(forest.Leaves.Length)));
        return true;

        bool IsTooLarge(in Leaf leaf) =>
            forest.Geometry(leaf) is var cell && !Fits(cell.Centre, cell.Diameter, reach: 0.7 * cell.Diameter);

        // No point of the cell is farther than the reach from this centre.
        bool Fits(Point centre, double diameter, double reach) =>
            CellSizes.Fits(diameter, Size)
            || (
                (CellSizes.Fits(diameter, sizes.Inside) || !index.Contains(centre))
                && index.Nearest(centre, Margin * Size + reach) is null
            );
    }

    [MemberNotNull(nameof(Pressure), nameof(cut), nameof(robin), nameof(edgeVertices))]
    private void Discretise()
    {
        Mesh mesh = domain.Mesh;
        Pressure = new Pressure(mesh, scheme.Solver);
        domain.TakeFields(1)[0].CopyTo(Pressure.Values, 0);
        edgeVertices =
        [
            .. from facet in mesh.Boundary
            from i in Enumerable.Range(1, 2)
            select mesh.Cell(facet.Cell)[(facet.Opposite + i) % 3],
        ];
        Replace(Boundary);
    }
}

using ParallelTumour.Adaptivity;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Surfaces;

namespace ParallelTumour.Models.SharpInterface.Fitted;

/// <summary>
/// One partitioned mesh of the tumour, for as long as its cells stay the same. The boundary moves in every step. The
/// inner vertices catch up once it has gone a tenth of an edge, so most steps touch only the outermost cells. Methods
/// are collective.
/// </summary>
internal sealed class MovingMesh : IDisposable
{
    // The forest's values: the pressure, the place in the reference mesh, and how far a boundary vertex is ahead.
    private const int PressureColumn = 0;
    private const int ReferenceColumn = 1;
    private const int LeadColumn = 4;
    private const int ColumnCount = 7;
    private const double MostLead = 0.1;

    private readonly MeshBoundary meshBoundary;
    private readonly HarmonicMotion harmonic;
    private readonly DeTurckMotion? deTurck;
    private readonly double omegaBar;
    private readonly int[] innerCells;
    private readonly int[] outerCells;
    private readonly sbyte[] signs;
    private readonly Point[] reference;
    private readonly Point[] leads;

    /// <param name="domain">
    /// New and without values, or with those of <see cref="Columns"/>.
    /// </param>
    public MovingMesh(FittedScheme scheme, Domain domain)
    {
        double[][]? columns = domain.Forest.Width == 0 ? null : domain.TakeFields(ColumnCount);
        Mesh = domain.Mesh;
        omegaBar = scheme.OmegaBar;
        Pressure = new Pressure(Mesh, scheme.Solver);
        meshBoundary = new MeshBoundary(Mesh);
        reference = columns is null ? [.. Mesh.Points] : Vectors(columns, ReferenceColumn);
        leads = new Point[Boundary.Points.Length];
        harmonic = new HarmonicMotion(Pressure.Space, meshBoundary, scheme.Solver);
        deTurck = scheme.UsesDeTurck ? new DeTurckMotion(Pressure, meshBoundary, reference) : null;

        bool[] onBoundary = new bool[Mesh.VertexCount];
        Array.ForEach(meshBoundary.Links, link => onBoundary[link.Vertex] = true);
        var cells = Enumerable.Range(0, Mesh.CellCount).ToLookup(cell => Touches(cell, onBoundary));
        innerCells = [.. cells[false]];
        outerCells = [.. cells[true]];
        signs =
        [
            .. Enumerable.Range(0, Mesh.CellCount).Select(cell => (sbyte)Math.Sign(Mesh.Geometry(cell).SignedMeasure)),
        ];
        Rest();

        // Cells that overlap cover more than their boundary encloses.
        IsFolded = !(Math.Abs(Pressure.Measure() - Boundary.Volume) < 1e-9 * Boundary.Volume);
        if (columns is not null)
        {
            columns[PressureColumn].CopyTo(Pressure.Values, 0);
            var ahead = new Point[leads.Length];
            meshBoundary.Gather(Vectors(columns, LeadColumn), ahead);
            MoveBoundary(ahead);
            AddOuterCells();
        }
    }

    public Mesh Mesh { get; }

    public Surface Boundary => meshBoundary.Surface;

    public Pressure Pressure { get; }

    /// <summary>Whether the mesh came with an inverted cell.</summary>
    public bool IsFolded { get; }

    /// <summary>The cells as they were when the inner vertices last caught up.</summary>
    public MeshQuality Cells { get; private set; }

    /// <summary>The time since then.</summary>
    public double Lag { get; set; }

    /// <summary>The saved forest, with its vertices as they were when the inner ones last caught up.</summary>
    public static Forest Load(SavedState state)
    {
        Forest forest = ForestTables.Load(state);
        for (int vertex = 0; vertex < forest.Vertices.Length; vertex++)
        {
            ReadOnlySpan<double> lead = forest.Values(vertex)[LeadColumn..];
            forest.Vertices[vertex].Position -= new Point(lead[0], lead[1], lead[2]);
        }

        return forest;
    }

    /// <summary>
    /// Returns whether the inner vertices have moved too. If not, no cell is inverted; if so, see <see cref="Cells"/>.
    /// </summary>
    public bool Move(Point[] moves, double step)
    {
        Lag += step;
        if (MoveBoundary(moves) < MostLead && AddOuterCells())
        {
            return false;
        }

        harmonic.Follow(leads);
        if (deTurck is not null && MeshQuality.Of(Mesh, signs).Fullness > 0)
        {
            Pressure.SetCore(innerCells);
            AddOuterCells();
            deTurck.Relax(Lag / omegaBar);
        }

        Rest();
        return true;
    }

    public void Solve(BoundaryLaw law, double step, double size)
    {
        foreach ((int vertex, int point) in meshBoundary.OwnedLinks)
        {
            Pressure.AddRobin(vertex, Boundary.Mass[point], law.Resistance, law.Supply[point]);
        }

        // The flux that balances the discrete equations is an order more accurate than the gradient in a cell.
        Pressure.Solve(Lag > 0 ? step : 0, Pressure.Scale(law, size));
        Array.Clear(law.Flux);
        foreach ((int vertex, int point) in meshBoundary.OwnedLinks)
        {
            law.Flux[point] = law.Supply[point] - Pressure.Balanced(vertex) / law.Resistance;
        }

        Team.Sum(law.Flux);
    }

    /// <summary>The fields that a change of mesh or a checkpoint must keep.</summary>
    public double[][] Columns()
    {
        var ahead = new Point[Mesh.VertexCount];
        Array.ForEach(meshBoundary.Links, link => ahead[link.Vertex] = leads[link.Point]);
        return [Pressure.Values, .. Components(reference), .. Components(ahead)];

        static IEnumerable<double[]> Components(Point[] vectors) =>
            Enumerable.Range(0, 3).Select(axis => Array.ConvertAll(vectors, vector => vector[axis]));
    }

    public void Dispose()
    {
        harmonic.Dispose();
        Pressure.Dispose();
    }

    private bool Touches(int cell, bool[] marked)
    {
        ReadOnlySpan<int> corners = Mesh.Cell(cell);
        return marked[corners[0]] || marked[corners[1]] || marked[corners[2]] || marked[corners[^1]];
    }

    /// <summary>Returns the largest lead, in the spacing of the points around it.</summary>
    private double MoveBoundary(Point[] moves)
    {
        double most = 0;
        for (int point = 0; point < moves.Length; point++)
        {
            Boundary.Points[point] += moves[point];
            Point lead = leads[point] += moves[point];
            most = Math.Max(
                most,
                lead.Dot(lead)
                    / (Mesh.Dimension == 2 ? Boundary.Mass[point] * Boundary.Mass[point] : Boundary.Mass[point])
            );
        }

        meshBoundary.Scatter(Mesh);
        return Math.Sqrt(most);
    }

    /// <summary>Completes the pressure's cells, and returns whether all have kept their orientation.</summary>
    private bool AddOuterCells()
    {
        using var timing = Profile.Measure(Phase.Assemble);
        bool isSound = true;
        Pressure.Reset();
        foreach (int cell in outerCells)
        {
            isSound &= signs[cell] * Pressure.AddCell(cell) > 0;
        }

        return !Team.Any(!isSound);
    }

    /// <summary>Makes the present mesh the one from which leads are counted.</summary>
    private void Rest()
    {
        using var timing = Profile.Measure(Phase.Assemble);
        Pressure.SetCore(innerCells);
        AddOuterCells();
        Pressure.Weights.CopyTo(harmonic.Weights, 0);
        Array.Clear(leads);
        Cells = MeshQuality.Of(Mesh, signs);
        Lag = 0;
    }

    private Point[] Vectors(double[][] columns, int first) =>
        [
            .. Enumerable
                .Range(0, Mesh.VertexCount)
                .Select(vertex => new Point(
                    columns[first][vertex],
                    columns[first + 1][vertex],
                    columns[first + 2][vertex]
                )),
        ];
}

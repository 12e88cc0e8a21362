using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Models.SharpInterface.Surfaces;
using ParallelTumour.Partitioning;
using ParallelTumour.Runtime;
using ParallelTumour.Storage;

namespace ParallelTumour.Models.SharpInterface.Fitted;

/// <summary>
/// One partitioned mesh of the tumour, for as long as its cells stay the same. The boundary moves in every step. The inner
/// vertices catch up once it has gone a tenth of an edge, so most steps touch only the outermost cells. Methods are collective.
/// </summary>
internal sealed class MovingMesh : IDisposable
{
    // The forest's values: the pressure, the place in the reference mesh, and how far a boundary vertex is ahead.
    private const int PressureColumn = 0, ReferenceColumn = 1, LeadColumn = 4, Columns = 7;
    private const double MostLead = 0.1;

    private readonly Forest forest;
    private readonly Overlap overlap;
    private readonly Seam seam;
    private readonly HarmonicMotion harmonic;
    private readonly DeTurckMotion? deTurck;
    private readonly double omegaBar;
    private readonly int[] innerCells, outerCells;
    private readonly sbyte[] signs;
    private readonly Point[] reference, leads;

    /// <param name="forest">New and without values, or as <see cref="ToForest"/> or <see cref="Save"/> left it.</param>
    public MovingMesh(FittedScheme scheme, Forest forest)
    {
        bool isNew = forest.Width == 0;
        for (int vertex = 0; vertex < forest.Vertices.Length && !isNew; vertex++)
        {
            forest.Vertices[vertex].Position -= Vector(forest.Values(vertex)[LeadColumn..]);
        }

        (this.forest, overlap, omegaBar) = (forest, new Overlap(CellOrder.AlongCurve(forest)), scheme.OmegaBar);
        (Pressure, seam) = (new Pressure(Mesh, scheme.Solver), new Seam(Mesh));
        (reference, leads) = (isNew ? [.. Mesh.Points] : ReadVectors(ReferenceColumn), new Point[Boundary.Points.Length]);
        harmonic = new HarmonicMotion(Pressure.Space, seam, scheme.Solver);
        deTurck = scheme.UsesDeTurck ? new DeTurckMotion(Pressure, seam, reference) : null;

        bool[] onBoundary = new bool[Mesh.VertexCount];
        Array.ForEach(seam.Links, link => onBoundary[link.Vertex] = true);
        var cells = Enumerable.Range(0, Mesh.CellCount).ToLookup(cell => Touches(cell, onBoundary));
        (innerCells, outerCells) = ([.. cells[false]], [.. cells[true]]);
        signs = [.. Enumerable.Range(0, Mesh.CellCount).Select(cell => (sbyte)Math.Sign(Mesh.Geometry(cell).SignedMeasure))];
        Rest();

        // Cells that overlap cover more than their boundary encloses.
        IsFolded = !(Math.Abs(Pressure.Measure() - Boundary.Volume) < 1e-9 * Boundary.Volume);
        if (!isNew)
        {
            Read(PressureColumn).CopyTo(Pressure.Values, 0);
            var ahead = new Point[leads.Length];
            seam.Gather(ReadVectors(LeadColumn), ahead);
            MoveBoundary(ahead);
            AddOuterCells();
        }
    }

    public Mesh Mesh => overlap.Mesh;

    public Surface Boundary => seam.Surface;

    public Pressure Pressure { get; }

    /// <summary>Whether the mesh came with an inverted cell.</summary>
    public bool IsFolded { get; }

    /// <summary>The cells as they were when the inner vertices last caught up.</summary>
    public CellSurvey Cells { get; private set; }

    /// <summary>The time since then.</summary>
    public double Lag { get; set; }

    /// <summary>Returns whether the inner vertices have moved too. If not, no cell is inverted; if so, see <see cref="Cells"/>.</summary>
    public bool Move(Point[] moves, double step)
    {
        Lag += step;
        if (MoveBoundary(moves) < MostLead && AddOuterCells())
        {
            return false;
        }

        harmonic.Follow(leads);
        if (deTurck is not null && CellSurvey.Of(Mesh, signs).Fullness > 0)
        {
            Pressure.SetCore(innerCells);
            AddOuterCells();
            deTurck.Relax(Lag / omegaBar);
        }

        Rest();
        return true;
    }

    public void Solve(Rim rim, double step, double size)
    {
        foreach ((int vertex, int point) in seam.OwnedLinks)
        {
            Pressure.AddRobin(vertex, Boundary.Mass[point], rim.Resistance, rim.Supply[point]);
        }

        // The flux that balances the discrete equations is an order more accurate than the gradient in a cell.
        Pressure.Solve(Lag > 0 ? step : 0, Pressure.Scale(rim, size));
        Array.Clear(rim.Flux);
        foreach ((int vertex, int point) in seam.OwnedLinks)
        {
            rim.Flux[point] = rim.Supply[point] - Pressure.Balanced(vertex) / rim.Resistance;
        }

        World.Sum(rim.Flux);
    }

    /// <summary>The forest with the present positions and values, to be adapted. This mesh is then only good for disposal.</summary>
    public Forest ToForest()
    {
        double[][] columns = ToColumns();
        forest.ResetValues(Columns);
        foreach ((int inForest, int vertex) in overlap.VertexOf.Index())
        {
            forest.Vertices[inForest].Position = Mesh.Points[vertex];
            for (int column = 0; column < Columns; column++)
            {
                forest.Values(inForest)[column] = columns[column][vertex];
            }
        }

        return forest;
    }

    public void Save(SavedState state) => ForestTables.Save(state, forest, overlap, ToColumns());

    public void Dispose()
    {
        harmonic.Dispose();
        Pressure.Dispose();
        overlap.Dispose();
    }

    private static Point Vector(ReadOnlySpan<double> values) => new(values[0], values[1], values[2]);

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
            most = Math.Max(most, lead.Dot(lead) / (Mesh.Dimension == 2 ? Boundary.Mass[point] * Boundary.Mass[point] : Boundary.Mass[point]));
        }

        seam.Scatter(Mesh);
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

        return !World.Any(!isSound);
    }

    /// <summary>Makes the present mesh the one from which leads are counted.</summary>
    private void Rest()
    {
        using var timing = Profile.Measure(Phase.Assemble);
        Pressure.SetCore(innerCells);
        AddOuterCells();
        Pressure.Weights.CopyTo(harmonic.Weights, 0);
        Array.Clear(leads);
        (Cells, Lag) = (CellSurvey.Of(Mesh, signs), 0);
    }

    private double[][] ToColumns()
    {
        var ahead = new Point[Mesh.VertexCount];
        Array.ForEach(seam.Links, link => ahead[link.Vertex] = leads[link.Point]);
        return [Pressure.Values, .. Components(reference), .. Components(ahead)];

        static IEnumerable<double[]> Components(Point[] vectors) =>
            Enumerable.Range(0, 3).Select(axis => Array.ConvertAll(vectors, vector => vector[axis]));
    }

    private double[] Read(int column)
    {
        double[] field = Pressure.Graph.NewField();
        foreach ((int inForest, int vertex) in overlap.VertexOf.Index())
        {
            field[vertex] = forest.Values(inForest)[column];
        }

        Pressure.Graph.UpdateGhosts(field);
        return field;
    }

    private Point[] ReadVectors(int column)
    {
        (double[] x, double[] y, double[] z) = (Read(column), Read(column + 1), Read(column + 2));
        return [.. Enumerable.Range(0, Mesh.VertexCount).Select(vertex => new Point(x[vertex], y[vertex], z[vertex]))];
    }
}

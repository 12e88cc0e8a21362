using ParallelTumour.Adaptivity;
using ParallelTumour.Expressions;
using ParallelTumour.Forests;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation.Nodal;

/// <summary>
/// Decides when a mesh must follow the error of its fields, and to which sizes. Every call is collective.
/// </summary>
internal sealed class ErrorControl
{
    // How much too large a cell may be before the mesh changes, and before the step is done again. Its error is then
    // twice and eight times the tolerance.
    private const double Tolerated = 1.42;
    private const double Intolerable = 2.83;

    private readonly NodalModel model;
    private readonly Forest forest;
    private readonly Action checkRoom;
    private readonly double width;
    private readonly double finest;
    private ErrorMonitor? monitor;
    private WantedSizes? pending;

    /// <param name="checkRoom">Called before each round of refinement.</param>
    public ErrorControl(NodalModel model, Forest forest, Action checkRoom)
    {
        this.model = model;
        this.forest = forest;
        this.checkRoom = checkRoom;
        width = Extent.Of(forest.Vertices.ToArray().Select(vertex => vertex.Position)).OverRanks().Size.Length;

        // Bisection divides a diameter by 2 in 1D, and on a box by at most √2 otherwise.
        CellSizes sizes = model.Sizes!;
        finest =
            sizes.Smallest * (forest.Dimension == 1 ? 2 : Math.Sqrt(2)) * (1 - 1e-6)
            ?? Math.Min(DefaultFinest(sizes.Tolerance!.Value), sizes.Interface);
    }

    /// <summary>The <see cref="WantedSizes.Demand"/> when the mesh was last coarsened. A checkpoint holds it.</summary>
    public double Demand { get; set; }

    /// <summary>
    /// The fields as they were last judged. A change of mesh carries them, and a checkpoint holds them.
    /// </summary>
    public double[][] Judged => monitor!.Judged;

    /// <summary>The diameter down to which a new tumour is looked for between the vertices.</summary>
    public double SearchSize => Math.Max(finest, 4 * DefaultFinest(0.01));

    /// <summary>
    /// Refines a base mesh until its vertices see the first tumour, which could else lie between them.
    /// </summary>
    public void Seek()
    {
        using Sites.Visit guess = model.Environment.GuessMaps();
        var probe = new ShapeProbe(model.InitialShape, SearchSize);
        Domain.RefineInRounds(forest, (in leaf) => MayHide(forest.Geometry(leaf)), checkRoom);
        Domain.Balance(forest);

        bool MayHide(Simplex cell) =>
            !CellSizes.Fits(cell.Diameter, SearchSize)
            && Enumerable.Range(0, cell.Count).All(corner => model.InitialShape(cell.Corners[corner]) <= 0)
            && probe.MayChangeSign(cell);
    }

    public void MoveTo(Mesh mesh, double[][] judged) => monitor = new(model, mesh, (finest, width), judged);

    public InterfaceProximity Check(double[][] fields)
    {
        pending = null;
        if (!monitor!.IsDue(fields))
        {
            return InterfaceProximity.Clear;
        }

        WantedSizes wanted = monitor.Judge(fields);
        if (wanted.Unresolved is { } place && model.Sizes!.Smallest is null)
        {
            Notices.Note(
                "smallest cells",
                $"near {Places.Describe(place, forest.Dimension)}, a field is too steep for adapt.tolerance on cells "
                    + $"of diameter {finest:G3}, where refinement stops. Unless it jumps there, set a lower "
                    + "adapt.smallest."
            );
        }

        pending = wanted.Excess > Tolerated || wanted.Demand < Demand / 2 ? wanted : null;
        return pending is null ? InterfaceProximity.Clear
            : wanted.Excess > Intolerable ? InterfaceProximity.Escaped
            : InterfaceProximity.Near;
    }

    /// <summary>
    /// The sizes for these fields. A mesh that only gains cells is left alone where it is nearly fine enough, or noise
    /// in the estimate would refine it again and again.
    /// </summary>
    public double[] SizesFor(double[][] fields, bool mayCoarsen)
    {
        WantedSizes wanted = pending ?? monitor!.Judge(fields);
        pending = null;
        Demand = mayCoarsen ? wanted.Demand : Demand;
        if (!mayCoarsen && wanted.Excess <= Tolerated)
        {
            Array.Fill(wanted.AtVertices, width);
        }

        return wanted.AtVertices;
    }

    /// <summary>Returns whether anything changed.</summary>
    public bool Refine(SizeField sizes) => sizes.Refine(width, checkRoom);

    /// <summary>
    /// No cell is small enough for a jump, so refinement must stop somewhere. At a tolerance of 0.01 this is a 16,000th
    /// of the mesh's diagonal in 1D, a 2,000th in 2D and a 250th in 3D.
    /// </summary>
    private double DefaultFinest(double tolerance) =>
        width * Math.Sqrt(tolerance) / (25 * Math.Pow(8, 3 - forest.Dimension));
}

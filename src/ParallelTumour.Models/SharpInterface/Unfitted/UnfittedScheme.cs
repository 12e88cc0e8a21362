using ParallelTumour.Adaptivity;
using ParallelTumour.Cases;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Surfaces;

namespace ParallelTumour.Models.SharpInterface.Unfitted;

/// <summary>
/// The keys of the unfitted scheme: a background mesh like any other model's, and a curve that cuts through it.
/// </summary>
internal sealed class UnfittedScheme : FrontTracking
{
    private readonly CaseTable root;
    private readonly MeshSource source;
    private readonly ShapeContour shape;

    public UnfittedScheme(CaseTable root, Parameters parameters)
        : base(root, parameters)
    {
        RequireBackground(root, "unfitted");
        this.root = root;
        source = new MeshSource(root, dimension: 2);
        Sizes = CellSizes.Read(root);
        shape = new ShapeContour(root, dimension: 2);
    }

    public CellSizes? Sizes { get; }

    public override MeshSize Estimate() =>
        source.Measure().Dimension == 2
            ? source.Measure()
            : throw root.Table("parameters")
                .Error(
                    "scheme",
                    $"\"unfitted\" is for 2D only, and the mesh has {source.Measure().Dimension} "
                        + "dimension(s). In 3D, use \"fitted\" or \"level-set\"."
                );

    public override InputException MeshError(string problem) =>
        Sizes is null ? source.Error(problem) : root.Table("adapt").Error("interface", problem);

    public override InputException ShapeError(string problem) => shape.Error(problem);

    protected override ITumour NewTumour()
    {
        Forest forest = source.Build();
        double diameter = Team.Max(
            forest.LeafList.Select(leaf => forest.Geometry(leaf).Diameter).DefaultIfEmpty().Max()
        );
        double size = Math.Min(diameter, Sizes?.Interface ?? diameter);
        Extent box = Extent.Of(forest.Vertices.ToArray().Select(vertex => vertex.Position)).OverRanks();
        Surface curve = Surface.Broadcast(2, Together.OnRoot(() => shape.Boundary(size, shape.Survey(size, box).Box)));
        return new UnfittedTumour(this, forest, curve, size, drift: null);
    }

    protected override ITumour SavedTumour(SavedState state) => UnfittedTumour.Resume(this, state);
}

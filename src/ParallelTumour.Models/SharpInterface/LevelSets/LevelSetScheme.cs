using ParallelTumour.Adaptivity;
using ParallelTumour.Cases;
using ParallelTumour.Forests;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Models.SharpInterface.LevelSets;

/// <summary>The keys of the level-set scheme: a background mesh like any other model's, and a shape on it.</summary>
internal sealed class LevelSetScheme : Scheme
{
    private readonly CaseTable root;
    private readonly MeshSource source;

    public LevelSetScheme(CaseTable root, Parameters parameters)
        : base(root, parameters)
    {
        if (!root.Table("mesh").Has("organ"))
        {
            RequireBackground(root, "level-set");
        }

        this.root = root;
        source = new MeshSource(root);
        Sizes = CellSizes.Read(root);
        Mirrors = Mirror.Read(root.Table("mesh"));
        Shape = new Shape(root);
    }

    public CellSizes? Sizes { get; }

    public Mirror[] Mirrors { get; }

    public Shape Shape { get; }

    public override MeshSize Estimate() =>
        source.Measure().Dimension > 1
            ? source.Measure()
            : throw source.Error("a sharp interface needs a mesh of 2 or 3 dimensions, and this has 1.");

    public override InputException MeshError(string problem) =>
        Sizes is null ? source.Error(problem) : root.Table("adapt").Error("interface", problem);

    public override InputException ShapeError(string problem) => root.Table("initial").Error("tumour", problem);

    public override IEvolution Start(Sources sources)
    {
        var background = new Background(this, source.Build(), isNew: true);
        var evolution = new LevelSetEvolution(this, sources, background, savedTime: null);
        return evolution.Ending != LevelSetTumour.Vanished
            ? evolution
            : throw ShapeError(
                "the tumour is where this is positive, and the mesh holds no piece of it whose radius is a cell or "
                    + "more. Use a finer mesh, or one around the tumour."
            );
    }

    public override IEvolution Resume(Sources sources, SavedState state, double time) =>
        new LevelSetEvolution(this, sources, new Background(this, ForestTables.Load(state), isNew: false), time);
}

using ParallelTumour.Cases;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Solvers;

namespace ParallelTumour.Models.SharpInterface;

/// <summary>A scheme's own keys, and how it starts. Every method but the errors is collective.</summary>
internal abstract class Scheme(CaseTable root, Parameters parameters)
{
    public Parameters Parameters => parameters;

    public SolverSettings Solver { get; } = new(root);

    /// <summary>The constant is fitted to peak memory, which is reached while one mesh replaces another.</summary>
    public static ResourceEstimate EstimateFor(MeshSize size) => new(size, size.Vertices, size.Cells * 2000);

    /// <summary>Refuses to go on to a mesh of so many cells, if it will not fit.</summary>
    public void CheckRoom(int dimension, double cells)
    {
        if (EstimateFor(MeshSize.Of(dimension, cells)).Problem() is { } problem)
        {
            throw MeshError($"the tumour needs too large a mesh: {problem}");
        }
    }

    public abstract MeshSize Estimate();

    public abstract InputException MeshError(string problem);

    public abstract InputException ShapeError(string problem);

    public abstract IEvolution Start(Sources sources);

    public abstract IEvolution Resume(Sources sources, SavedState state, double time);

    /// <summary>Refuses the keys by which the fitted scheme meshes the tumour itself.</summary>
    protected static void RequireBackground(CaseTable root, string scheme)
    {
        if (Array.Find(["size", "dimension"], root.Table("mesh").Has) is { } key)
        {
            throw root.Table("mesh")
                .Error(
                    key,
                    $"the {scheme} scheme needs a background mesh. "
                        + "Give mesh.lower, mesh.upper and mesh.cells instead, or mesh.file."
                );
        }
    }
}

/// <summary>A scheme that moves the points of the boundary, all of which every rank holds.</summary>
internal abstract class FrontTracking(CaseTable root, Parameters parameters) : Scheme(root, parameters)
{
    public sealed override IEvolution Start(Sources sources) =>
        new SharpInterfaceEvolution(Parameters, sources, NewTumour(), time: 0);

    public sealed override IEvolution Resume(Sources sources, SavedState state, double time) =>
        new SharpInterfaceEvolution(Parameters, sources, SavedTumour(state), time);

    protected abstract ITumour NewTumour();

    protected abstract ITumour SavedTumour(SavedState state);
}

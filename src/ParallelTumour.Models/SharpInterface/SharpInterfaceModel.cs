using ParallelTumour.Biology;
using ParallelTumour.Cases;
using ParallelTumour.Models.SharpInterface.Fitted;
using ParallelTumour.Models.SharpInterface.Unfitted;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Solvers;
using ParallelTumour.Surfaces;

namespace ParallelTumour.Models.SharpInterface;

/// <summary>The thin-rim model with a moving boundary (Eyles): what a case says.</summary>
internal sealed class SharpInterfaceModel : Model
{
    private readonly Parameters parameters;
    private readonly Scheme scheme;

    public SharpInterfaceModel(CaseTable root)
    {
        MeshSource.RefuseSymmetry(root);
        Environment = Microenvironment.Of(root);
        Environment.RefuseSpecies("sharp-interface");
        CaseTable given = root.Table("parameters");
        parameters = new Parameters(
            Form: given.Choice("form", Form.Robin),
            Q: given.Formula("Q"),
            Death: given.Formula("death", 1),
            Alpha: given.Number("alpha", Bound.NonNegative),
            Beta: given.Number("beta", Bound.NonNegative),
            Gamma: given.Number("gamma", Bound.Between(1e-10, 1e10), 1e-5),
            Omega: given.Number("omega", Bound.Between(1e-6, 1), 1)
        );
        if (parameters is { Form: Form.Robin, Alpha: < 1e-10 })
        {
            throw given.Error(
                "alpha",
                $"the Robin form divides by alpha; expected at least 1e-10, found {parameters.Alpha}. "
                    + "Set form = \"flux\", which allows 0."
            );
        }

        scheme =
            given.Choice("scheme", ["fitted", "unfitted"], "fitted") == "fitted"
                ? new FittedScheme(root, parameters)
                : new UnfittedScheme(root);
    }

    internal override Microenvironment Environment { get; }

    // A fitted mesh is the tumour, and on an unfitted one the depth is positive inside it.
    internal override TumourFraction Tumour => new(scheme is FittedScheme ? null : "depth", 0, 0);

    internal override void Complete(Timetable timetable) => Environment.Complete([], _ => Bound.Any);

    internal override ResourceEstimate Estimate() => Scheme.EstimateFor(scheme.Estimate());

    internal override string RankLimit(int dimension, double cells) =>
        $"about {Math.Max(1, Math.Round(SurfaceCost.BreakEvenRanks(dimension, cells)))}: every rank repeats the work "
        + "on the surface, and one remeshes";

    internal override InputException MeshError(string problem) => scheme.MeshError(problem);

    internal override IEvolution Start()
    {
        var evolution = new SharpInterfaceEvolution(parameters, Environment, scheme.Start(), time: 0);
        return evolution.Ending is { } reason ? throw scheme.ShapeError($"already at the start, {reason}") : evolution;
    }

    internal override IEvolution Resume(SavedState state) =>
        new SharpInterfaceEvolution(parameters, Environment, scheme.Resume(state), state.Shared<double>("rim_time")[0]);
}

internal enum Form
{
    Robin,
    Flux,
}

internal sealed record Parameters(
    Form Form,
    Formula Q,
    Formula Death,
    double Alpha,
    double Beta,
    double Gamma,
    double Omega
);

/// <summary>A scheme's own keys, and how it starts. Every method but the errors is collective.</summary>
internal abstract class Scheme(CaseTable root)
{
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

    public abstract ITumour Start();

    public abstract ITumour Resume(SavedState state);
}

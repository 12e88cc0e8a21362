using ParallelTumour.Biology;
using ParallelTumour.Cases;
using ParallelTumour.Models.SharpInterface.Fitted;
using ParallelTumour.Models.SharpInterface.LevelSets;
using ParallelTumour.Models.SharpInterface.Unfitted;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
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

        scheme = given.Choice("scheme", ["fitted", "unfitted", "level-set"], "fitted") switch
        {
            "fitted" => new FittedScheme(root, parameters),
            "unfitted" => new UnfittedScheme(root, parameters),
            _ => new LevelSetScheme(root, parameters),
        };
    }

    internal override Microenvironment Environment { get; }

    // A fitted mesh is the tumour, and on a background mesh the depth is positive inside it.
    internal override TumourFraction Tumour => new(scheme is FittedScheme ? null : "depth", 0, 0);

    internal override void Complete(Timetable timetable) => Environment.Complete([], _ => Bound.Any);

    internal override ResourceEstimate Estimate() => Scheme.EstimateFor(scheme.Estimate());

    internal override string? RankLimit(int dimension, double cells) =>
        scheme is FrontTracking
            ? $"about {Math.Max(1, Math.Round(SurfaceCost.BreakEvenRanks(dimension, cells)))}: every rank repeats the "
                + "work on the surface, and one remeshes. The scheme \"level-set\" has no such limit"
            : null;

    internal override InputException MeshError(string problem) => scheme.MeshError(problem);

    internal override IEvolution Start()
    {
        IEvolution evolution = scheme.Start(new Sources(parameters, Environment));
        return evolution.Ending is { } reason ? throw scheme.ShapeError($"already at the start, {reason}") : evolution;
    }

    internal override IEvolution Resume(SavedState state) =>
        scheme.Resume(new Sources(parameters, Environment), state, state.Shared<double>("rim_time")[0]);
}

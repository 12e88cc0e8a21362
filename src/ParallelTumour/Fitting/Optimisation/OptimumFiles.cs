using System.Text.Json.Nodes;
using ParallelTumour.Fitting.Measurements;

namespace ParallelTumour.Fitting.Optimisation;

/// <summary>The files of an optimisation in its result folder. On rank 0.</summary>
internal sealed class OptimumFiles(StudyFolder folder, Unknowns unknowns)
{
    public const string Summary = "optimum.json";
    public const string OptimalCase = "optimal.toml";

    /// <summary>optimum.json of a search that has not finished, with the best values so far.</summary>
    public void WriteUnfinished(Optimiser optimiser, string status, string? message = null)
    {
        JsonObject summary = StudyFolder.Heading(optimiser.Runner, status);
        summary["message"] = message;
        summary["objective"] = StudyFolder.Finite(optimiser.Best?.Objective);
        summary["values"] = Values(
            optimiser.Best?.Point.Select((position, axis) => unknowns.All[axis].ValueAt(position)) ?? []
        );
        folder.Write(Summary, summary);
    }

    /// <summary>Write them last: "finished" says that the other files are there.</summary>
    public void WriteFinished(Optimiser optimiser, Optimum optimum)
    {
        if (optimum.IsFeasible)
        {
            folder.Write(OptimalCase, ["# The case with the best values of an optimisation.", optimum.Case.TrimEnd()]);
        }

        JsonObject summary = StudyFolder.Heading(optimiser.Runner, optimum.IsFeasible ? "finished" : "infeasible");
        summary["objective"] = StudyFolder.Finite(optimum.Objective);
        summary["objective_at_start"] = StudyFolder.Finite(optimum.AtStart);
        summary["values"] = Values(optimum.Slices.Select(slice => slice.Best));
        summary["constraints"] = new JsonArray([
            .. optimum.Sides.Select(one => new JsonObject
            {
                ["constraint"] = one.Constraint.Text,
                ["left"] = StudyFolder.Finite(one.Left),
                ["right"] = StudyFolder.Finite(one.Right),
                ["met"] = one.Constraint.Violation(one.Left, one.Right) == 0,
            }),
        ]);
        summary["warnings"] = new JsonArray([.. optimum.Warnings.Select(warning => (JsonNode)warning)]);
        folder.Write(Summary, summary);
    }

    private JsonObject Values(IEnumerable<double> values) =>
        StudyFolder.Keyed(unknowns.All.Zip(values, (unknown, value) => (unknown.Name, (JsonNode?)value)));
}

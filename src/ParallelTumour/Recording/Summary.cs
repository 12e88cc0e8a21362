using System.Diagnostics;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using ParallelTumour.Interop;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Recording;

/// <summary>The content of summary.json.</summary>
internal static class Summary
{
    private static readonly JsonSerializerOptions Layout = new()
    {
        WriteIndented = true,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    /// <summary>
    /// Collective. Times and counts are this job's, from where it started or resumed, and those of the slowest or
    /// largest rank.
    /// </summary>
    public static JsonObject Gather(RunState run, string status, string? message, Checkpoints checkpoints)
    {
        using Process self = Process.GetCurrentProcess();
        long cells = Team.Sum(run.Evolution.OwnedCells);
        long fullest = Team.Max(run.Evolution.OwnedCells);
        var summary = new JsonObject
        {
            ["status"] = status,
            ["message"] = message,
            ["model"] = run.Problem.ModelName,
            ["tumour"] = JsonSerializer.SerializeToNode(run.Problem.Model.Tumour, JsonSerializerOptions.Web),
            ["ranks"] = Team.Size,
            ["ranks_per_core"] = Team.Max((double)MpiLibrary.RanksOnNode / MpiLibrary.CoresOnNode),
            ["steps"] = run.Step,
            ["time"] = run.Time,
            ["first_step"] = run.First.Step,
            ["cells"] = cells,
            ["peak_memory_bytes"] = Team.Max(self.PeakWorkingSet64),
            ["seconds"] = new JsonObject
            {
                ["total"] = Seconds(Enum.GetValues<Phase>()),
                ["setup"] = Seconds(Phase.Setup),
                ["stepping"] = Seconds(Phase.Assemble, Phase.Solve, Phase.Adapt, Phase.Other),
                ["assemble"] = Seconds(Phase.Assemble),
                ["solve"] = Seconds(Phase.Solve),
                ["adapt"] = Seconds(Phase.Adapt),
                ["output"] = Seconds(Phase.Output),
            },
            ["iterations"] = new JsonObject
            {
                ["newton"] = Profile.Current.NewtonIterations,
                ["krylov"] = Profile.Current.KrylovIterations,
                ["sweeps"] = Profile.Current.Sweeps,
                ["rejected_steps"] = Profile.Current.RejectedSteps,
            },
            ["traffic"] = new JsonObject
            {
                ["messages"] = Team.Max(Profile.Current.Traffic.Messages),
                ["bytes"] = Team.Max(Profile.Current.Traffic.Bytes),
                ["reductions"] = Team.Max(Profile.Current.Traffic.Reductions),
            },
            ["load_balance"] = new JsonObject
            {
                ["fullest_over_mean"] = (double)fullest * Team.Size / Math.Max(cells, 1),
                ["adaptations"] = Profile.Current.Adaptations,
                ["rebalances"] = Profile.Current.Rebalances,
            },
            ["inputs"] = JsonSerializer.SerializeToNode(checkpoints.Identity?.Inputs),
            ["versions"] = new JsonObject(
                NativeStack
                    .Versions.Prepend(new("tumour", typeof(Summary).Assembly.GetName().Version!.ToString(3)))
                    .Select(version => KeyValuePair.Create<string, JsonNode?>(version.Key, version.Value))
            ),
        };
        if (Units(run.Problem) is { Count: > 0 } units)
        {
            summary["units"] = units;
        }

        if (Doses(run.Problem) is { Count: > 0 } doses)
        {
            summary["doses"] = doses;
        }

        if (checkpoints.Mends.Count > 0)
        {
            summary["mended"] = JsonSerializer.SerializeToNode(checkpoints.Mends, JsonSerializerOptions.Web);
        }

        return summary;
    }

    public static string ToJson(this JsonObject summary) => summary.ToJsonString(Layout) + "\n";

    private static JsonObject Units(Problem problem)
    {
        KeyValuePair<string, JsonNode?>[] units =
        [
            new("length", problem.Units.Length?.Name),
            new("time", problem.Units.Time?.Name),
        ];
        return new JsonObject(units.Where(unit => unit.Value is not null));
    }

    private static JsonArray Doses(Problem problem) =>
        [
            .. from schedule in problem.Model.Environment?.Treatment.Schedules ?? []
            let given = schedule.Doses.Where(dose => dose.Time >= 0 && dose.Time < problem.Timetable.End)
            select (JsonNode)
                new JsonObject
                {
                    ["schedule"] = schedule.Variable.Name,
                    ["times"] = new JsonArray([.. given.Select(dose => (JsonNode)dose.Time)]),
                    ["amounts"] = new JsonArray([.. given.Select(dose => (JsonNode)dose.Amount)]),
                    ["duration"] = schedule.Duration,
                },
        ];

    private static double Seconds(params Phase[] phases) =>
        Math.Round(Team.Max(phases.Sum(Profile.Current.Seconds)), 6);
}

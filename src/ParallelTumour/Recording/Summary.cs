using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using ParallelTumour.Interop;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using static ParallelTumour.Recording.RankFigures;

namespace ParallelTumour.Recording;

/// <summary>
/// summary.json. Its times and counts are this job's, from where it started or resumed. Every call is collective.
/// </summary>
internal sealed class Summary(ResultFolder folder, Checkpoints checkpoints)
{
    // The ranks confer by the count of steps and not by the clock, so that a run always sends the same messages.
    private const int StepsBetweenMeetings = 10;
    private const double SecondsBetweenFiles = 2;

    // Of the run's time, on a file system that is slow to flush.
    private const double MostShare = 0.005;

    private static readonly JsonSerializerOptions Layout = new()
    {
        WriteIndented = true,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    private readonly RankFigures figures = new();
    private double nextDue;

    public void Write(RunState run, string status, string? message = null, string[]? keysAtFault = null)
    {
        figures.Gather(run.Evolution.OwnedCells);
        Together.WriteOnRoot(folder[ResultFolder.Summary], () => Store(Describe(run, status, message, keysAtFault)));
    }

    /// <summary>Call it after each step. It keeps the file current, at little cost.</summary>
    public void Refresh(RunState run)
    {
        long steps = run.Step - run.First.Step;
        if (steps < StepsBetweenMeetings || steps % StepsBetweenMeetings == 0)
        {
            figures.Gather(run.Evolution.OwnedCells);
            if (Team.IsRoot && ProcessClock.Elapsed >= nextDue)
            {
                StoreIfPossible(Describe(run, "running"));
            }
        }
    }

    private void StoreIfPossible(JsonObject summary)
    {
        try
        {
            Store(summary);
        }
        catch (Exception refusal) when (refusal is IOException or UnauthorizedAccessException)
        {
            // It is only for watching. The next row or checkpoint ends the run if the fault lasts.
            nextDue = ProcessClock.Elapsed + SecondsBetweenFiles;
        }
    }

    private void Store(JsonObject summary)
    {
        string text = summary.ToJsonString(Layout);
        double start = ProcessClock.Elapsed;
        DurableFile.WriteLines(folder[ResultFolder.Summary], [text]);
        nextDue = start + Math.Max(SecondsBetweenFiles, (ProcessClock.Elapsed - start) / MostShare);
    }

    private JsonObject Describe(RunState run, string status, string? message = null, string[]? keysAtFault = null)
    {
        Spread cells = figures[Figure.Cells];
        var summary = new JsonObject
        {
            ["status"] = status,
            ["message"] = message,
            ["model"] = run.Problem.ModelName,
            ["tumour"] = JsonSerializer.SerializeToNode(run.Problem.Model.Tumour, JsonSerializerOptions.Web),
            ["ranks"] = Team.Size,
            ["ranks_per_core"] = figures[Figure.RanksPerCore].Most,
            ["steps"] = run.Step,
            ["time"] = run.Time,
            ["first_step"] = run.First.Step,
            ["cells"] = (long)Math.Round(cells.Mean * Team.Size),
            ["peak_memory_bytes"] = (long)figures[Figure.PeakMemory].Most,
            ["seconds"] = ByPhase((seconds, _) => Math.Round(seconds.Most, 6)),
            ["seconds_over_ranks"] = ByPhase((seconds, _) => seconds.ToJson()),
            ["waiting_over_ranks"] = ByPhase((_, waiting) => waiting.ToJson()),
            ["iterations"] = new JsonObject
            {
                ["newton"] = Profile.Current.NewtonIterations,
                ["krylov"] = Profile.Current.KrylovIterations,
                ["sweeps"] = Profile.Current.Sweeps,
                ["first_order_steps"] = Profile.Current.FirstOrderSteps,
                ["rejected_steps"] = Profile.Current.RejectedSteps,
            },
            ["traffic"] = new JsonObject
            {
                ["messages"] = figures[Figure.Messages].Most,
                ["bytes"] = figures[Figure.Bytes].Most,
                ["reductions"] = figures[Figure.Reductions].Most,
            },
            ["load_balance"] = new JsonObject
            {
                ["fullest_over_mean"] = cells.Mean > 0 ? cells.Most / cells.Mean : 1,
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

        if (keysAtFault is not null)
        {
            summary[Mending.KeysAtFault] = JsonSerializer.SerializeToNode(keysAtFault);
        }

        if (!run.Events.IsEmpty)
        {
            summary["events"] = JsonSerializer.SerializeToNode(
                run.Events.Times.Select(one => new { name = one.Name, times = one.Times })
            );
        }

        return summary;
    }

    private JsonObject ByPhase(Func<Spread, Spread, JsonNode> figure) =>
        new(
            figures.Phases.Select(phase =>
                KeyValuePair.Create<string, JsonNode?>(phase.Name, figure(phase.Seconds, phase.Waiting))
            )
        );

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
}

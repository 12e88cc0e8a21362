using System.Text.Json.Nodes;
using ParallelTumour.Cli.Reports;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli.Studies;

/// <summary>
/// A case run on several numbers of ranks: as it is (strong), or with a mesh that grows with them (weak).
/// </summary>
/// <param name="ranks">In rising order.</param>
/// <param name="growth">Null for a strong study.</param>
internal sealed class Scaling(Problem problem, int[] ranks, Growth? growth) : Study
{
    private static readonly string[] Phases = ["total", "setup", "stepping", "assemble", "solve", "adapt", "output"];

    public override string Name => growth is not null ? "weak" : "strong";

    public override bool IsTimed => true;

    public override IEnumerable<Member> Plan(string folder) =>
        ranks.Select(count => new Member(
            Path.Combine(folder, $"ranks-{count}"),
            count,
            growth is null || count == ranks[0] ? []
                : growth == Growth.Domain ? LargerCase.Extended(problem, ranks[0], count)
                : [.. LargerCase.Refined(problem, (double)count / ranks[0])]
        ));

    public override void Collect(IReadOnlyList<Member> members, string stem)
    {
        Timing[] runs =
        [
            .. members
                .Where(member => member.IsDone)
                .Select(member => new Timing(member.Summary!, problem.Model.IsSteady)),
        ];
        (string Name, Func<Timing, double> Value)[] columns =
        [
            ("ranks", run => run.Ranks),
            ("cells", run => run["cells"]),
            ("steps", run => run["steps"]),
            ("speed_up", SpeedUp),
            ("efficiency", Efficiency),
            .. Phases.Select(phase => ($"{phase}_seconds", (Func<Timing, double>)(run => run.Seconds(phase)))),
            ("newton_per_step", run => run.PerStep("newton")),
            ("krylov_per_step", run => run.PerStep("krylov")),
            ("messages_per_step", run => run.PerStep("messages", "traffic")),
            ("bytes_per_step", run => run.PerStep("bytes", "traffic")),
            ("reductions_per_step", run => run.PerStep("reductions", "traffic")),
            ("peak_memory_bytes", run => run["peak_memory_bytes"]),
            ("ranks_per_core", run => run["ranks_per_core"]),
            ("waiting_seconds", run => run.Waiting),
        ];
        WriteTable(
            stem + ".csv",
            [
                columns.Select(column => column.Name),
                .. runs.Select(run => columns.Select(column => (object?)column.Value(run))),
            ]
        );

        Terminal.Say(
            $"\n{"ranks", 6}{"cells", 14}{"seconds", 10}{"speed-up", 10}"
                + $"{"efficiency", 12}{"its/step", 10}{"MB/rank", 9}"
        );
        Array.ForEach(runs, run =>
            Terminal.Say(
                $"{run.Ranks, 6}{run["cells"], 14:N0}{run.Work, 10:F2}{SpeedUp(run), 10:F2}{Efficiency(run), 12:P0}"
                    + $"{run.PerStep("krylov"), 10:F1}{run["peak_memory_bytes"] / 1e6, 9:F0}"
            )
        );
        string crowded = string.Join(", ", runs.Where(run => run["ranks_per_core"] > 1).Select(run => run.Ranks));
        if (crowded.Length > 0)
        {
            Notices.Warn(
                "times",
                $"with {crowded} ranks, the ranks outnumber the cores. "
                    + "Those times say nothing about scaling; iterations and memory still do."
            );
        }

        Panels.Save(
            stem + ".png",
            runs.Length == 0
                ? []
                :
                [
                    Draw(
                        $"{Name} scaling: speed-up",
                        ("measured", SpeedUp),
                        ("ideal", run => run.Ranks / runs[0].Ranks)
                    ),
                    Draw("efficiency", ("measured", Efficiency), ("ideal", _ => 1)),
                    Draw(
                        "seconds by phase",
                        [
                            .. Phases
                                .Except(["total", "stepping"])
                                .Select(phase => (phase, (Func<Timing, double>)(run => run.Seconds(phase)))),
                        ]
                    ),
                    Draw(
                        "iterations per step",
                        ("Krylov", run => run.PerStep("krylov")),
                        ("Newton", run => run.PerStep("newton"))
                    ),
                    Draw("memory of the fullest rank (MB)", ("", run => run["peak_memory_bytes"] / 1e6)),
                    Draw("cells per rank", ("", run => run["cells"] / run.Ranks)),
                ]
        );

        // By the rate of work, since a weak study's meshes cannot grow exactly as the ranks do.
        double SpeedUp(Timing run) =>
            runs[0].Work / run.Work * (growth is not null ? run.CellSteps / runs[0].CellSteps : 1);

        double Efficiency(Timing run) => SpeedUp(run) * runs[0].Ranks / run.Ranks;

        Panel Draw(string title, params (string Label, Func<Timing, double> Value)[] lines) =>
            new(
                new Chart(crowded.Length > 0 ? "ranks (* more ranks than cores)" : "ranks", title)
                {
                    Labels =
                    [
                        .. runs.Select(run =>
                            (Math.Log2(run.Ranks), $"{run.Ranks}{(run["ranks_per_core"] > 1 ? "*" : "")}")
                        ),
                    ],
                    FromZero = true,
                },
                lines.Select(line => (line.Label, runs.Select(run => (Math.Log2(run.Ranks), line.Value(run)))))
            );
    }

    /// <summary>The figures of one summary.json.</summary>
    private sealed record Timing(JsonNode Summary, bool IsSteady)
    {
        public double Ranks => this["ranks"];

        /// <summary>The seconds that count: start-up and output do not grow with the length of a run.</summary>
        public double Work => Seconds(IsSteady ? "total" : "stepping");

        /// <summary>A rank's mean, within those seconds. Not every summary has it.</summary>
        public double Waiting =>
            (double?)Summary["waiting_over_ranks"]?[IsSteady ? "total" : "stepping"]?["mean"] ?? double.NaN;

        public double CellSteps => this["cells"] * Math.Max(1, this["steps"]);

        public double this[string key] => (double)Summary[key]!;

        public double Seconds(string phase) => (double)Summary["seconds"]![phase]!;

        public double PerStep(string kind, string group = "iterations") =>
            (double)Summary[group]![kind]! / Math.Max(1, this["steps"]);
    }
}

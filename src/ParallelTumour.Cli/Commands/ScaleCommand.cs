using System.CommandLine;
using ParallelTumour.Cli.Studies;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Commands;

internal static class ScaleCommand
{
    public static Command Create(Invocation invocation)
    {
        var strong = new Option<bool>("--strong") { Description = "Keep the case as it is." };
        var weak = new Option<bool>("--weak")
        {
            Description = "Grow the mesh so that the cells per rank stay as in the first run.",
        };
        var grow = new Option<string>("--grow")
        {
            Description =
                "With --weak: refine the same domain (the default), or extend a box with cells of the same size.",
            HelpName = "resolution|domain",
        };
        var ranks = new Option<string>("--ranks")
        {
            Description = "The numbers of ranks.",
            HelpName = "1,2,4",
            Required = true,
        };
        return new StudyCommand(invocation).Create(
            "scale",
            "Run a case on several numbers of ranks, and tabulate and plot speed-up, efficiency, "
                + "iterations and memory.",
            [strong, weak, grow, ranks],
            parsed =>
                parsed.GetValue(strong) == parsed.GetValue(weak)
                    ? throw new InputException(
                        "give one of --strong, which keeps the mesh, and --weak, which grows it with the ranks."
                    )
                    : new Scaling(
                        invocation.ReadProblem(parsed),
                        Counts(parsed.GetRequiredValue(ranks)),
                        GrowthOf(parsed.GetValue(weak), parsed.GetValue(grow))
                    )
        );
    }

    private static Growth? GrowthOf(bool isWeak, string? word) =>
        (isWeak, word) switch
        {
            (false, null) => null,
            (false, _) => throw new InputException("--grow needs --weak, since a strong study keeps its mesh."),
            (_, null or "resolution") => Growth.Resolution,
            (_, "domain") => Growth.Domain,
            _ => throw new InputException($"--grow: expected resolution or domain, found \"{word}\"."),
        };

    private static int[] Counts(string list) =>
        [
            .. list.Split(',')
                .Select(word =>
                    int.TryParse(word, out int count) && count > 0
                        ? count
                        : throw new InputException(
                            $"--ranks: expected whole numbers above 0, such as 1,2,4, found \"{list}\"."
                        )
                )
                .Distinct()
                .Order(),
        ];
}

using System.CommandLine;
using ParallelTumour.Cli.Studies;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Commands;

internal static class SweepCommand
{
    public static Command Create(Invocation invocation)
    {
        var vary = new Option<string[]>("--vary")
        {
            Description = "A key and its values. Repeat it to run every combination.",
            HelpName = "KEY=A,B,C",
            Required = true,
        };
        var ranks = new Option<int>("--ranks")
        {
            Description = "The ranks of each run.",
            HelpName = "N",
            DefaultValueFactory = _ => 1,
        };
        return new StudyCommand(invocation).Create(
            "sweep",
            "Run a case for several values of its keys, and tabulate and plot the final diagnostics.",
            [vary, ranks],
            parsed =>
                parsed.GetValue(ranks) is var count && count > 0
                    ? new ParameterSweep(parsed.GetRequiredValue(vary), count)
                    : throw new InputException($"--ranks: expected a whole number above 0, found {count}.")
        );
    }
}

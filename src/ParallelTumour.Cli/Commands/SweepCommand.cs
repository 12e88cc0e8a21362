using System.CommandLine;
using ParallelTumour.Cli.Studies;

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
        var ranks = new RanksOption();
        return new StudyCommand(invocation).Create(
            "sweep",
            "Run a case for several values of its keys, and tabulate and plot the final diagnostics.",
            [vary, ranks],
            parsed => new ParameterSweep(parsed.GetRequiredValue(vary), ranks.Read(parsed))
        );
    }
}

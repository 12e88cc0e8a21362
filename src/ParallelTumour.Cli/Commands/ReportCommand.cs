using System.CommandLine;
using ParallelTumour.Cli.Reports;

namespace ParallelTumour.Cli.Commands;

internal static class ReportCommand
{
    public static Command Create()
    {
        var folder = new Argument<string>("DIR")
        {
            Description = "The folder of a run, which may still be going, or of a sweep.",
        };
        var command = new Command("report", "Write DIR/report.html: plots, pictures and timings on one page.")
        {
            folder,
        };
        command.SetAction(parsed =>
            Invocation.Alone(() =>
                Terminal.Say($"Open {new Report(parsed.GetRequiredValue(folder)).Write()} in a browser.")
            )
        );
        return command;
    }
}

using System.CommandLine;
using System.Globalization;
using ParallelTumour.Cli.Studies;
using ParallelTumour.Cli.Studies.Convergence;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Commands;

internal static class ConvergeCommand
{
    public static Command Create(Invocation invocation)
    {
        var to = new Option<string>("--to")
        {
            Description = "Go on refining until the columns' relative errors are below this, as in 0.01 or 1%.",
            HelpName = "ERROR",
        };
        var columns = new Option<string[]>("--columns")
        {
            Description = "The columns of diagnostics.csv to judge. By default, all.",
            HelpName = "A,B",
        };
        var ranks = new RanksOption();
        return new StudyCommand(invocation).Create(
            "converge",
            "Estimate a case's error from runs with shorter steps and with smaller cells.",
            [to, columns, ranks],
            parsed => new ConvergenceStudy(
                invocation.ReadProblem(parsed),
                ranks.Read(parsed),
                parsed.GetValue(to) is { } error ? Share(error) : null,
                [
                    .. (parsed.GetValue(columns) ?? []).SelectMany(list =>
                        list.Split(',', StringSplitOptions.TrimEntries)
                    ),
                ]
            )
        );
    }

    private static double Share(string text) =>
        double.TryParse(text.TrimEnd('%', ' '), NumberStyles.Float, null, out double number)
        && (text.EndsWith('%') ? number / 100 : number) is >= 1e-8 and < 1 and var share
            ? share
            : throw new InputException(
                $"--to: expected a relative error from 1e-8 to below 1, such as 0.01 or 1%, found \"{text}\"."
            );
}

using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Parsing;
using System.Globalization;
using ParallelTumour.Cli.Commands;
using ParallelTumour.Models;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli;

/// <summary>The tumour command.</summary>
public static class TumourProgram
{
    /// <summary>
    /// Runs a command line and returns its exit code. Call it once, from Main, with any models of your own.
    /// </summary>
    public static int Run(string[] arguments, params ModelKind[] ownModels)
    {
        CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        NoticeLog.Current = new NoticeLog(Terminal.Remark);
        MemoryLimit.WarnIfTight();

        // What follows "--" is PETSc's.
        int split = arguments.IndexOf("--") is >= 0 and var index ? index : arguments.Length;
        var invocation = new Invocation([.. BuiltInModels.All, .. ownModels], [.. arguments.Skip(split + 1)]);
        var root = new RootCommand("Simulates tumour growth with finite elements, on any number of MPI ranks.");
        Command[] commands =
        [
            ExampleCommand.Create(),
            CheckCommand.Create(invocation),
            .. RunCommand.Family(invocation),
            ConvergeCommand.Create(invocation),
            new FitCommand(invocation).Create(),
            new OptimiseCommand(invocation).Create(),
            ReportCommand.Create(),
            LabelsCommand.Create(),
            ExportCommand.Create(),
            ServeCommand.Create(invocation),
        ];
        Array.ForEach(commands, root.Add);
        root.Directives.Clear();
        root.Options.OfType<VersionOption>().Single().Action = new Versions();
        HelpOption help = root.Options.OfType<HelpOption>().Single();
        help.Action = new Help((HelpAction)help.Action!);

        ParseResult parsed = root.Parse(
            arguments is [] or ["help"] ? ["--help"] : arguments[..split],
            new ParserConfiguration { ResponseFileTokenReplacer = null }
        );
        if (parsed.Errors.Count > 0)
        {
            // As a job, so that under mpiexec it is said once.
            return invocation.AsJob(() => throw new InputException(Misuse(parsed)));
        }

        return parsed.Invoke(
            new InvocationConfiguration { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null }
        );
    }

    private static string Misuse(ParseResult parsed)
    {
        Command command = parsed.CommandResult.Command;
        string advice = command is RootCommand ? "See tumour --help." : $"See tumour {command.Name} --help.";
        IEnumerable<string> known =
        [
            .. command.Subcommands.Select(other => other.Name),
            .. command.Options.Select(option => option.Name),
        ];

        // An unknown option before the case is taken for the case, and the case is then left over.
        IEnumerable<string> words = parsed
            .Tokens.Where(token => token.Type == TokenType.Argument)
            .Select(token => token.Value);
        string? stray = words.FirstOrDefault(word => word.StartsWith("--", StringComparison.Ordinal))
            ?? (parsed.UnmatchedTokens is [var first, ..] ? first : null);
        return stray is null ? $"{parsed.Errors[0].Message} {advice}"
            : Spelling.Nearest(stray.Split('=')[0], known) is { } nearest
                ? $"\"{stray}\" is not understood. Did you mean {nearest}?"
            : command is RootCommand && stray.EndsWith(".toml", StringComparison.Ordinal)
                ? $"a command is missing, as in: tumour run {stray}"
            : stray.Contains('=') && !stray.StartsWith('-')
                ? $"\"{stray}\" is not understood. Each override needs a --set of its own."
            : $"\"{stray}\" is not understood. A value with spaces needs quotes. {advice}";
    }
}

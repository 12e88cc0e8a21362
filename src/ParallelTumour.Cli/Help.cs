using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.Security.Cryptography;
using ParallelTumour.Interop;
using ParallelTumour.Models;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli;

/// <summary>--help, followed by examples.</summary>
internal sealed class Help(HelpAction usual) : SynchronousCommandLineAction
{
    /// <summary>The first of each command also serves the program's own help.</summary>
    private static readonly (string Command, string Line)[] Examples =
    [
        ("example", "tumour example first-run > case.toml"),
        ("example", "tumour example"),
        ("check", "tumour check case.toml"),
        ("check", "tumour check case.toml --set mesh.refine=2"),
        ("run", "mpiexec -n 2 tumour run case.toml"),
        ("run", "mpiexec -n 2 tumour run case.toml --set time.end=1 --set 'mesh.cells=[48,48]' --output short"),
        ("run", "mpiexec -n 64 tumour run case.toml --output long --resume --wall-time 23:50:00"),
        ("run", "mpiexec -n 2 tumour run case.toml -- -log_view"),
        ("converge", "tumour converge case.toml"),
        ("converge", "tumour converge case.toml --to 0.01 --columns volume --ranks 4"),
        ("fit", "mpiexec -n 2 tumour fit case.toml"),
        ("fit", "mpiexec -n 32 tumour fit case.toml --output fit --resume --wall-time 03:55:00"),
        ("optimise", "mpiexec -n 2 tumour optimise case.toml"),
        ("report", "tumour report results/case"),
        ("labels", "tumour labels segmentation.seg.nrrd"),
        ("labels", "tumour labels stack.tif --spacing 0.002,0.002,0.01 --output labels.csv"),
        ("export", "tumour export results/case --field tumour --like scan.nii.gz --above 0.5 --output mask.nii.gz"),
        ("export", "tumour export results/case --field nutrient --time 2 --output nutrient.nrrd"),
        ("export", "tumour export results/fit/run --margin 15 --include visible.nii.gz --output target.nii.gz"),
        ("export", "tumour export results/case --output tumour.stl"),
        ("scale", "tumour scale case.toml --strong --ranks 1,2,4"),
        ("scale", "tumour scale case.toml --weak --ranks 1,4,16 --slurm"),
        ("sweep", "tumour sweep case.toml --vary parameters.chemotaxis=0,5,10"),
    ];

    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        usual.Invoke(parseResult);
        Command command = parseResult.CommandResult.Command;
        var chosen =
            command is RootCommand
                ? Examples.DistinctBy(example => example.Command)
                : Examples.Where(example => example.Command == command.Name);
        parseResult.InvocationConfiguration.Output.WriteLine(
            $"""
            Examples:
              {string.Join("\n  ", chosen.Select(example => example.Line))}

            Exit codes: 0 finished, 2 bad input, 3 the solver failed,
              4 a file could not be written, 75 stopped with a checkpoint.
            """
        );
        return 0;
    }
}

/// <summary>--version, with the libraries' versions. It loads them, so it also tests an installation.</summary>
internal sealed class Versions : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult) =>
        Invocation.Alone(() =>
        {
            // The compiler derives each module's identity from its content, so equal sources give equal builds.
            Type[] layers = [typeof(NativeStack), typeof(Job), typeof(BuiltInModels), typeof(Versions)];
            byte[] identities = [.. layers.SelectMany(type => type.Module.ModuleVersionId.ToByteArray())];
            string build = Convert.ToHexStringLower(SHA256.HashData(identities))[..8];
            Terminal.Say($"ParallelTumour {typeof(Versions).Assembly.GetName().Version!.ToString(3)}+{build}");
            foreach ((string library, string version) in NativeStack.Versions)
            {
                Terminal.Say($"  {library, -7} {version}");
            }
        });
}

using System.CommandLine;
using ParallelTumour.Cases;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Results;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Storage;

namespace ParallelTumour.Cli.Commands;

internal sealed class RunCommand(Invocation invocation)
{
    /// <summary>The exit code of a run that stopped early with a checkpoint: EX_TEMPFAIL, "try again".</summary>
    public const int Stopped = 75;

    private readonly Option<string> output = new("--output")
    {
        Description = "The result folder. By default, a new one under results/.",
        HelpName = "DIR",
    };
    private readonly Option<bool> overwrite = new("--overwrite")
    {
        Description = "Replace the results that the folder holds.",
    };
    private readonly Option<bool> resume = new("--resume")
    {
        Description = "Go on from the folder's newest checkpoint, on any number of ranks.",
    };
    private readonly Option<string> wallTime = new("--wall-time")
    {
        Description = "Stop with a checkpoint before this much time has passed.",
        HelpName = "HH:MM:SS",
    };

    /// <summary>The commands that run cases.</summary>
    public static Command[] Family(Invocation invocation) =>
        [new RunCommand(invocation).Create(), ScaleCommand.Create(invocation), SweepCommand.Create(invocation)];

    private Command Create()
    {
        var command = new Command(
            "run",
            "Run a case. Start it with mpiexec -n N to use N ranks. Options after -- go to PETSc."
        )
        {
            invocation.Case,
            output,
            invocation.Set,
            resume,
            overwrite,
            wallTime,
        };
        command.SetAction(parsed =>
        {
            // Before MPI starts, which on many nodes takes a while.
            var signals = new StopSignals();
            return invocation.AsJob(() => Execute(parsed, signals));
        });
        return command;
    }

    private int Execute(ParseResult parsed, StopSignals signals)
    {
        double seconds = parsed.GetValue(wallTime) is not { } text
            ? double.PositiveInfinity
            : Duration.Seconds(text)
                ?? throw new InputException($"--wall-time: expected {Duration.Expected}, found \"{text}\".");
        RunRequest request = invocation.ReadRequest(parsed) with { IsWholeJob = true };
        using var writer = new ResultWriter(
            () => Claim(parsed, request.CasePath),
            parsed.GetValue(resume),
            seconds,
            signals
        );
        RunOutcome outcome = Simulator.Run(request, MpiLibrary.World, [writer, new Progress()]);

        ResultFolder folder = writer.Folder;
        if (writer.StopReason is { } reason)
        {
            Terminal.Say(
                $"The run has stopped at t = {outcome.Time:G6} with a checkpoint, because {reason}. Go on "
                    + $"with --output {folder.Path} --resume."
            );
            return Stopped;
        }

        Terminal.Say(
            $"Reached t = {outcome.Time:G6} in {outcome.Steps:N0} steps and {Progress.Format(outcome.Seconds)}."
        );
        Terminal.Say(
            $"Open {folder[ResultFolder.Solution]} in ParaView. The numbers are in {folder[ResultFolder.Diagnostics]}."
        );
        Terminal.Say($"For plots and pictures: tumour report {folder.Path}");
        return 0;
    }

    private ResultFolder Claim(ParseResult parsed, string casePath) =>
        (parsed.GetValue(output), parsed.GetValue(resume), parsed.GetValue(overwrite)) switch
        {
            (_, true, true) => throw new InputException(
                "--resume keeps the folder's results and --overwrite deletes them. Give one of the two."
            ),
            (null, true, _) => ResultFolder.At(ResultFolder.LatestFor(casePath), mayHoldResults: true),
            (null, _, _) => ResultFolder.NewFor(casePath),
            var (path, resuming, replacing) => ResultFolder.At(path, resuming || replacing),
        };
}

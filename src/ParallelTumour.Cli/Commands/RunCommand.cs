using System.CommandLine;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Recording;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli.Commands;

internal sealed class RunCommand(Invocation invocation)
{
    /// <summary>The exit code of a run that stopped early with a checkpoint: EX_TEMPFAIL, "try again".</summary>
    public const int Stopped = 75;

    private readonly FolderOptions options = new();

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
            invocation.Set,
        };
        options.AddTo(command);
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
        double seconds = options.WallTime(parsed);
        RunRequest request = invocation.ReadRequest(parsed) with { IsWholeJob = true };
        using var writer = new ResultWriter(
            () => options.Claim(parsed, request.CasePath),
            options.Resumes(parsed),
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
        string? series = Array.Find([folder[ResultFolder.Solution], folder[ResultFolder.Boundary]], File.Exists);
        string viewing = series is null ? "" : $"Open {series} in ParaView. ";
        Terminal.Say($"{viewing}The numbers are in {folder[ResultFolder.Diagnostics]}.");
        Terminal.Say($"For plots and pictures: tumour report {folder.Path}");
        return 0;
    }
}

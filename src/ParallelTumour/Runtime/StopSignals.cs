using System.Runtime.InteropServices;

namespace ParallelTumour.Runtime;

/// <summary>
/// Turns SIGUSR1, SIGTERM and Ctrl-C into a request that the time loop can meet between steps. Not collective.
/// </summary>
internal sealed class StopSignals
{
    public const PosixSignal User1 = (PosixSignal)10;

    // Never disposed: a signal that comes while MPI shuts down must not change the exit code.
    private static readonly List<PosixSignalRegistration> Registrations = [];

    private volatile bool received;
    private volatile bool mayEnd;

    public StopSignals() =>
        Registrations.AddRange(
            new[] { User1, PosixSignal.SIGTERM, PosixSignal.SIGINT }.Select(signal =>
                PosixSignalRegistration.Create(signal, Handle)
            )
        );

    public bool Received => received;

    /// <summary>For work that has no checkpoints: SIGTERM and Ctrl-C end it as usual.</summary>
    public void LetEnd() => mayEnd = true;

    private void Handle(PosixSignalContext context)
    {
        // A second Ctrl-C means at once. A second SIGTERM does not: both SLURM and mpiexec send one.
        context.Cancel = context.Signal == User1 || !(mayEnd || (received && context.Signal == PosixSignal.SIGINT));
        received = true;
    }
}

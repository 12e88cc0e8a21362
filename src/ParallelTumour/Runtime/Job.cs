using System.Globalization;
using ParallelTumour.Interop;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Posix;

namespace ParallelTumour.Runtime;

/// <summary>
/// The life of a rank: start MPI and PETSc, work, and end in a way that leaves no other rank waiting.
/// </summary>
public static class Job
{
    private const int Defect = 1;

    private static Action<string> report = message => StandardStream.Error.Write($"error: {message}\n");

    /// <summary>
    /// Collective. Does the work on all ranks, and returns its exit code. A failure is printed once, and gives the exit
    /// code that the tumour command would. Call it once in a process.
    /// </summary>
    /// <param name="work">Gets all the ranks of the job.</param>
    public static int Run(Func<Communicator, int> work)
    {
        CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        MemoryLimit.WarnIfTight();
        return Run([], () => work(MpiLibrary.World), report);
    }

    /// <summary>The same, with PETSc options for all of the job's runs.</summary>
    internal static int Run(IReadOnlyList<string> petscOptions, Func<int> work, Action<string> reportError)
    {
        report = reportError;
        int exitCode;
        try
        {
            NativeStack.Start(petscOptions);
            Launcher.CheckRanksAreConnected();
            MemoryLimit.Confine();
            exitCode = work();
        }
        catch (Exception exception) when (AbortUnlessShared(exception))
        {
            (exitCode, string message) = Explain(exception);
            if (Team.IsRoot && !Launcher.IsSurplusCopy)
            {
                reportError(message);
            }
        }

        if (MpiLibrary.IsRunning)
        {
            NativeStack.Stop();
        }

        return exitCode;
    }

    /// <summary>
    /// A filter runs before the stack unwinds, so a rank that fails alone ends the job before any collective Dispose
    /// can block it. Higher ranks wait longer, so that of several such failures one is printed.
    /// </summary>
    internal static bool AbortUnlessShared(Exception exception)
    {
        if (MpiLibrary.IsRunning && !Team.AllArrive(TimeSpan.FromSeconds(10 + Math.Min(2 * Team.Rank, 40))))
        {
            (int exitCode, string message) = Explain(exception);
            report($"on rank {MpiLibrary.World.Rank}: {message}");
            MpiLibrary.Abort(exitCode);
        }

        return true;
    }

    internal static (int ExitCode, string Message) Explain(Exception exception)
    {
        if (exception is TumourException failure)
        {
            return (failure.ExitCode, failure.Message);
        }

        // A lack of address space shows as almost anything: a library that does not load, a thread that does not start.
        (int exitCode, string message) = Classify(exception);
        return (exitCode, message + MemoryLimit.Remark);
    }

    private static (int ExitCode, string Message) Classify(Exception exception) =>
        exception switch
        {
            OutOfMemoryException => (InputException.Code, "out of memory. Use a coarser mesh, or more nodes."),
            IOException or UnauthorizedAccessException => (StorageException.Code, exception.Message),
            NativeException => (SolverException.Code, exception.Message),
            DllNotFoundException when MemoryLimit.IsTight => (Defect, "the native libraries did not load."),
            DllNotFoundException => (
                Defect,
                "the native libraries did not load. Load the modules of the build, or run scripts/setup. "
                    + $"{exception.Message}"
            ),
            _ => (Defect, $"this is a defect in the program. Please report it with the case file.\n{exception}"),
        };
}

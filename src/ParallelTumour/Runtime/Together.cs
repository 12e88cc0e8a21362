using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Runtime;

/// <summary>
/// What the ranks of a run do together: sums, and work that may fail on some of them only, so that it fails on all
/// alike. Each call is collective, and the work itself must not be.
/// </summary>
public static class Together
{
    /// <summary>
    /// If any rank's work throws a <see cref="TumourException"/>, every rank throws the lowest rank's.
    /// </summary>
    public static void Try(Action work) => Try(work, static action => action());

    /// <summary>
    /// The same for work within a step: with its state passed in, the lambda can be static and allocates nothing.
    /// </summary>
    public static void Try<TState>(TState state, Action<TState> work)
    {
        TumourException? failure = null;
        try
        {
            work(state);
        }
        catch (TumourException exception)
        {
            failure = exception;
        }

        // The first letter carries the exit code.
        if (Team.FirstFault(failure is null ? null : $"{failure.ExitCode}{failure.Message}") is { } first)
        {
            throw TumourException.From(first[0] - '0', first[1..]);
        }
    }

    /// <summary>Replaces each value by its sum over the ranks.</summary>
    public static void Sum(Span<double> values) => Team.Sum(values);

    /// <summary>Replaces each value by its greatest over the ranks.</summary>
    public static void Max(Span<double> values) => Team.Max(values);

    /// <summary>Only rank 0 does the work; all learn of its failure.</summary>
    internal static void OnRoot(Action work) => Try(Team.IsRoot ? work : () => { });

    /// <summary>Only rank 0 does the work, and the others get null.</summary>
    internal static T? OnRoot<T>(Func<T> work)
        where T : class
    {
        T? result = null;
        OnRoot(() =>
        {
            result = work();
        });
        return result;
    }

    /// <summary>
    /// Rank 0 writes to a file or folder. A refusal by the system becomes a <see cref="StorageException"/>.
    /// </summary>
    internal static void WriteOnRoot(string path, Action write) =>
        OnRoot(() =>
        {
            try
            {
                write();
            }
            catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
            {
                throw new StorageException($"{path} could not be written: {exception.Message}");
            }
        });
}

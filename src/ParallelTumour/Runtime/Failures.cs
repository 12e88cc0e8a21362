namespace ParallelTumour.Runtime;

/// <summary>
/// A failure that users can meet. Its message is all that they see, so it gives the cause and the remedy.
/// </summary>
public abstract class TumourException(string message) : Exception(message)
{
    internal abstract int ExitCode { get; }

    internal static TumourException From(int exitCode, string message) =>
        exitCode switch
        {
            InputException.Code => new InputException(message),
            SolverException.Code => new SolverException(message),
            _ => new StorageException(message),
        };
}

/// <summary>The case, or a file that it names, is wrong.</summary>
public sealed class InputException(string message) : TumourException(message)
{
    internal const int Code = 2;

    internal override int ExitCode => Code;
}

/// <summary>A step could not be computed.</summary>
public sealed class SolverException(string message) : TumourException(message)
{
    internal const int Code = 3;

    internal override int ExitCode => Code;
}

/// <summary>A file could not be written.</summary>
internal sealed class StorageException(string message) : TumourException(message)
{
    internal const int Code = 4;

    internal override int ExitCode => Code;
}

using ParallelTumour.Interop.Posix;

namespace ParallelTumour.Simulation;

/// <summary>What <see cref="Simulator"/> is to run.</summary>
/// <param name="CaseText">The text of a case file, the same on every rank.</param>
/// <param name="Models">The models that the case may name.</param>
public sealed record RunRequest(string CaseText, IReadOnlyList<ModelKind> Models)
{
    /// <summary>What errors call the case. Paths in the case are relative to its folder. It is not opened.</summary>
    public string CasePath { get; init; } = "case.toml";

    /// <summary>Each as KEY=VALUE, like --set.</summary>
    public IReadOnlyList<string> Overrides { get; init; } = [];

    /// <summary>
    /// The times to land on and observe; the run ends at the last. Null takes those of the case's diagnostics.
    /// </summary>
    public IReadOnlyList<double>? Times { get; init; }

    /// <summary>The words of this run's own PETSc options, such as ["-ch_pc_type", "hypre"].</summary>
    public IReadOnlyList<string> PetscOptions { get; init; } = [];

    /// <summary>Gets each warning and note, on the run's rank 0. By default they go to standard error.</summary>
    public Action<string> OnNotice { get; init; } = line => StandardStream.Error.Write(line + "\n");

    /// <summary>Whether the start of the process counts as this run's set-up.</summary>
    internal bool IsWholeJob { get; init; }
}

/// <summary>How a run ended.</summary>
/// <param name="Ending">Why the model ended before its time, such as a tumour that has vanished; or null.</param>
/// <param name="Seconds">This rank's wall time.</param>
public sealed record RunOutcome(long Steps, double Time, string? Ending, double Seconds, long KrylovIterations);

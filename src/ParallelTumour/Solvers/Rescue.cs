using ParallelTumour.Interop.Petsc;
using ParallelTumour.Runtime;

namespace ParallelTumour.Solvers;

/// <summary>A solver with PETSc's own preconditioner, made when ours first breaks down. Collective.</summary>
internal sealed class Rescue<TSolver>(string prefix, Func<TSolver> make) : IDisposable
    where TSolver : class, IDisposable
{
    private TSolver? solver;

    /// <summary>
    /// The solver that tries again; null if the one that failed was not ours, or was the user's choice.
    /// </summary>
    public TSolver? After(Outcome failure, IPreconditioner? ours)
    {
        if (ours is null || PetscOptions.Current.IsUsers(prefix, "pc_type"))
        {
            return null;
        }

        Notices.Note(
            $"{prefix}breakdown",
            $"the solver {prefix.TrimEnd('_')} broke down with our multigrid ({failure.Reason}), so PETSc's own "
                + "preconditioner tries again whenever that happens."
        );
        return solver ??= make();
    }

    public void Dispose() => solver?.Dispose();
}

namespace ParallelTumour.Solvers;

/// <summary>
/// Decides when a preconditioner must follow the Jacobian. Following costs as much as a Krylov iteration or two, and
/// where one Newton step suffices, the next Jacobian is much like the last. It goes by counts that all ranks share.
/// </summary>
/// <param name="lifetime">The most solves that one preconditioner serves. With 0, it follows every Jacobian.</param>
internal sealed class PreconditionerLag(int lifetime)
{
    private int solvesLeft;
    private int jacobians;
    private long iterationsWhenNew;

    private bool IsNew => solvesLeft == lifetime;

    /// <summary>Says that the operator has changed much.</summary>
    public void Expire() => solvesLeft = 0;

    /// <summary>Counts a new Jacobian, and tells whether the preconditioner must follow it.</summary>
    public bool TakeJacobian()
    {
        // The second Newton step is mostly a small correction of the first.
        bool isDue = ++jacobians > (IsNew ? 2 : 1) || solvesLeft == 0;
        solvesLeft = isDue ? lifetime : solvesLeft;
        return isDue;
    }

    public void EndSolve(bool converged, long krylovIterations)
    {
        iterationsWhenNew = IsNew ? krylovIterations : iterationsWhenNew;
        bool wasEasy = converged && jacobians <= 1 && krylovIterations <= iterationsWhenNew;
        solvesLeft = wasEasy ? Math.Max(0, solvesLeft - 1) : 0;
        jacobians = 0;
    }
}

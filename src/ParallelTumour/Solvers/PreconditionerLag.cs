namespace ParallelTumour.Solvers;

/// <summary>
/// Decides when a preconditioner must follow the Jacobian. Following costs about as much as two Krylov iterations, and
/// the Jacobian of a short step is much like the last one's. It goes by counts that all ranks share.
/// </summary>
/// <param name="lifetime">The most solves that one preconditioner serves. With 0, it follows every Jacobian.</param>
internal sealed class PreconditionerLag(int lifetime)
{
    // Newton's method needs more Jacobians than this only where they differ much.
    private const int EasyJacobians = 2;

    private int solvesLeft;
    private int jacobians;
    private long iterationsWhenNew;

    /// <summary>Says that the operator has changed much.</summary>
    public void Expire() => solvesLeft = 0;

    /// <summary>Counts a new Jacobian, and tells whether the preconditioner must follow it.</summary>
    public bool TakeJacobian()
    {
        bool isDue = ++jacobians > EasyJacobians || solvesLeft <= 0;
        solvesLeft = isDue ? lifetime : solvesLeft;
        return isDue;
    }

    public void EndSolve(bool converged, long krylovIterations)
    {
        iterationsWhenNew = solvesLeft == lifetime ? krylovIterations : iterationsWhenNew;
        solvesLeft = converged && krylovIterations <= iterationsWhenNew + 1 ? solvesLeft - 1 : 0;
        jacobians = 0;
    }
}

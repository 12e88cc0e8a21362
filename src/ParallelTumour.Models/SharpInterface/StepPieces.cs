using ParallelTumour.Runtime;

namespace ParallelTumour.Models.SharpInterface;

/// <summary>A step in which the boundary would move too far is taken in pieces. Not collective.</summary>
internal static class StepPieces
{
    private const int Most = 2000;

    /// <summary>Gives up on a step that would need too many.</summary>
    public static void Check(int taken, double piece, double left)
    {
        if (taken + left / piece > Most && taken > Most / 10)
        {
            throw new SolverException("the boundary moves by hundreds of edges in one step");
        }
    }

    /// <param name="left">What was left of the step when the run came to its end, if it did.</param>
    public static void WarnIfRough(double time, double step, double left)
    {
        if (left > 0 && step > time / 10)
        {
            Notices.Warn(
                "long step",
                $"the run ended within a step of {step:G3}, so its time is rough. A shorter time.step finds it better."
            );
        }
    }
}

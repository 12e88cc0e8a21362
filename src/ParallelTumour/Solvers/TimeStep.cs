namespace ParallelTumour.Solvers;

/// <summary>
/// A step as a scheme sees it, whatever its order: an implicit Euler step of length <see cref="Tau"/> from
/// <see cref="Origin"/>, whose explicit terms use <see cref="Lagged"/>. At first order these are the step's length and
/// the old fields. At second order they are weighted so that the same equations are the backward differentiation
/// formula, BDF2. All the fields have their ghosts, and are only to be read.
/// </summary>
public readonly struct TimeStep
{
    /// <summary>A step of first order.</summary>
    internal TimeStep(double start, double length, double[][] old)
    {
        Start = start;
        Length = length;
        Tau = length;
        Old = old;
        Origin = old;
        Lagged = old;
    }

    public double Start { get; }

    public double Length { get; }

    /// <summary>The time at which the equations hold.</summary>
    public double End => Start + Length;

    /// <summary>The derivative of a field in time is (new − origin)/τ.</summary>
    public double Tau { get; internal init; }

    /// <summary>The fields at the start.</summary>
    public double[][] Old { get; internal init; }

    /// <summary>At second order it is an extrapolation, which may leave a field's bounds.</summary>
    public double[][] Origin { get; internal init; }

    /// <summary>What stands for the new fields in terms that are not solved for. It keeps their bounds.</summary>
    public double[][] Lagged { get; internal init; }
}

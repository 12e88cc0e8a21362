using ParallelTumour.Runtime;
using ParallelTumour.Solvers;

namespace ParallelTumour.Simulation;

/// <summary>
/// A <see cref="NodalModel"/> on one mesh. It keeps no state between steps. Every member is collective.
/// </summary>
public interface INodalScheme : IDisposable
{
    /// <summary>Fills in whatever fields follow from the others at time 0, and checks the start.</summary>
    void Start(double[][] fields) { }

    /// <summary>
    /// Computes the owned rows of <paramref name="next"/>, the fields at time + step, which hold an extrapolated guess.
    /// </summary>
    /// <exception cref="SolverException">On every rank.</exception>
    void Step(double time, double step, double[][] old, double[][] next) =>
        throw new NotSupportedException("A scheme must implement one of the two forms of Step.");

    /// <summary>
    /// The same for a step of either order. A scheme implements this form instead of the other if its model's
    /// <see cref="Model.HighestOrder"/> is 2. It may be called twice for one step.
    /// </summary>
    /// <exception cref="SolverException">On every rank.</exception>
    void Step(in TimeStep step, double[][] next) => Step(step.Start, step.Length, step.Old, next);

    /// <summary>The model's columns of diagnostics.csv. Here the case's species follow its own fields.</summary>
    IEnumerable<(string Name, double Value)> Diagnose(double[][] fields);

    /// <summary>
    /// Fields for ParaView that follow from the state, such as a pressure. Only owned values are read.
    /// </summary>
    IEnumerable<(string Name, double[] Values)> Derive(double[][] fields) => [];
}

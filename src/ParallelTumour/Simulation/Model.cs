using ParallelTumour.Biology;
using ParallelTumour.Cases;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation;

/// <summary>A model's name in a case file, and how to read it from there.</summary>
public sealed record ModelKind(string Name, Func<CaseTable, Model> Read);

/// <param name="Formula">How the limit follows from the parameters, such as "epsilon^2/beta".</param>
public sealed record StepLimit(double Length, string Formula);

/// <summary>
/// A model with its parameters, as read from a case. Reading is cheap and finds every fault that needs no mesh. To
/// write a model, derive from <see cref="NodalModel"/>.
/// </summary>
public abstract class Model
{
    private protected Model() { }

    /// <summary>A steady model has no [time]: it is solved when it starts, and reports once, at time 0.</summary>
    internal virtual bool IsSteady => false;

    /// <summary>Whether its evolution is an <see cref="IControlledEvolution"/>, as time.tolerance needs.</summary>
    internal virtual bool EstimatesErrors => false;

    /// <summary>The length that a step must stay below, if the scheme has one.</summary>
    public virtual StepLimit? StepLimit => null;

    /// <summary>The highest time.order that its scheme has.</summary>
    public virtual int HighestOrder => 1;

    /// <summary>Null for a model without a tumour.</summary>
    internal virtual TumourFraction? Tumour => null;

    /// <summary>Null for a steady model.</summary>
    internal virtual Microenvironment? Environment => null;

    /// <summary>Finishes the reading, once the model's constructor has run and its fields are known.</summary>
    internal virtual void Complete(Timetable timetable) { }

    /// <summary>Collective. What the first mesh will need.</summary>
    internal abstract ResourceEstimate Estimate();

    /// <summary>Why more ranks than some number are of little use on so many cells; or null.</summary>
    internal virtual string? RankLimit(int dimension, double cells) => null;

    /// <summary>An error about the size of the mesh, at the key that decides it.</summary>
    internal abstract InputException MeshError(string problem);

    /// <summary>Collective. The state at time 0.</summary>
    internal abstract IEvolution Start();

    /// <summary>
    /// Collective. Finds the faults and warnings that only the start shows, and returns its number of cells.
    /// </summary>
    internal virtual long CheckStart(Problem problem)
    {
        using IEvolution evolution = Start();
        new RunState(problem, evolution, resumed: null).StartColumns(isResumed: false);
        return evolution.TotalCells;
    }

    /// <summary>Collective. The state that <see cref="IEvolution.Save"/> gave, on any number of ranks.</summary>
    internal abstract IEvolution Resume(SavedState state);
}

/// <summary>A model's fields at one time. Every member is collective.</summary>
internal interface IState
{
    /// <summary>The model's columns of diagnostics.csv.</summary>
    IEnumerable<(string Name, double Value)> Diagnose();

    Snapshot Snapshot();
}

/// <summary>A model under way: all that the time loop sees of it. Every member is collective.</summary>
internal interface IEvolution : IState, IDisposable
{
    /// <summary>The cells of this rank. Not collective.</summary>
    int OwnedCells { get; }

    /// <summary>The cells of all ranks. Not collective.</summary>
    long TotalCells { get; }

    /// <summary>
    /// Why the model cannot go beyond the present state, such as a tumour that has vanished; or null. Not collective.
    /// </summary>
    string? Ending => null;

    /// <summary>
    /// How much of the last step was left when the model came to its <see cref="Ending"/>. Not collective.
    /// </summary>
    double Shortfall => 0;

    /// <summary>Whether a step that fails leaves the state as it was, and so fit to be saved. Not collective.</summary>
    bool UndoesFailedSteps => true;

    /// <summary>Goes from <paramref name="time"/> to time + step.</summary>
    /// <exception cref="SolverException">On every rank, with the state as it was.</exception>
    void Advance(double time, double step);

    /// <summary>
    /// Called where a dose starts or ends, so that the fields' past says little about the next step.
    /// </summary>
    /// <param name="events">
    /// What is set at this time, in order. Each is ready when the one before has been done.
    /// </param>
    void Treat(double time, IEnumerable<Assignment[]> events) { }

    /// <summary>Replaces a field on this rank's own vertices.</summary>
    /// <exception cref="InputException">On every rank, with the state as it was.</exception>
    void Write(string name, double[] owned) =>
        throw new InputException($"cannot write {name}: this model's state is not a set of values at the vertices.");

    SavedState Save();
}

/// <summary>An evolution whose steps can be judged before they are taken. Every member is collective.</summary>
internal interface IControlledEvolution : IEvolution
{
    /// <summary>Not collective.</summary>
    Mesh Mesh { get; }

    /// <summary>The result of the step that was attempted last.</summary>
    IState Attempted => this;

    /// <summary>Computes a step without yet taking it.</summary>
    /// <exception cref="SolverException">On every rank, with the state as it was.</exception>
    void Attempt(double time, double step);

    /// <summary>The local error of the step that was attempted last, as a fraction of the fields' size.</summary>
    double EstimateError(double step);

    /// <summary>Takes the step that was attempted last.</summary>
    void Accept(double step);
}

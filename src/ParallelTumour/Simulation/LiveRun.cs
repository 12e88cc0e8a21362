using System.Diagnostics;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Petsc;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation.Nodal;

namespace ParallelTumour.Simulation;

/// <summary>
/// A case in memory, which its caller starts, advances, reads and writes. Use it within
/// <see cref="Job.Run(Func{Communicator, int})"/>. Every method is collective over the communicator, and throws any
/// <see cref="TumourException"/> on all of its ranks. A rank that fails alone ends the job.
/// </summary>
public sealed class LiveRun(Communicator communicator) : IDisposable
{
    private Func<RunContext>? enter;
    private RunState? state;
    private TimeLoop? loop;
    private long start;

    /// <summary>The time, the steps and the cells. Not collective.</summary>
    public RunState State => state ?? throw new InvalidOperationException("The run has not been started.");

    /// <summary>Holds a mesh that does not adapt for the next start; or null, if there will be none.</summary>
    internal KeptMesh? Kept { get; init; } = new();

    /// <summary>Makes the state at time 0. Call it again to start anew, also with another case.</summary>
    public void Start(RunRequest request) => Start(request, []);

    /// <summary>
    /// Steps to this time, which may lie beyond time.end. The outcome says if the model has ended before it.
    /// </summary>
    public RunOutcome Advance(double time) =>
        Within(() =>
        {
            if (!double.IsFinite(time) || !State.Problem.Timetable.Reaches(time, State.Time))
            {
                throw new InputException($"expected a time of at least {State.Time:G6} to advance to, found {time}.");
            }

            State.ExtendTo(time);
            loop!.Advance(time);
            return Outcome();
        });

    /// <summary>The model's columns of diagnostics.csv, in their order, on every rank.</summary>
    public IReadOnlyDictionary<string, double> Diagnose() => Within(State.Diagnose);

    /// <summary>
    /// This rank's part of the mesh, and copies of the fields on its own vertices. A field that lives on cells has its
    /// values on the rank's own cells, and a vector has three in a row.
    /// </summary>
    public (Mesh Mesh, IReadOnlyDictionary<string, double[]> Fields) Read()
    {
        (Mesh mesh, IReadOnlyList<OutputField> fields, _) = Within(State.Evolution.Snapshot);
        double[] Owned(OutputField field) =>
            field.Values[..(field.Components * (field.OnCells ? mesh.OwnedCells : mesh.OwnedVertices))];
        return (mesh, fields.ToDictionary(field => field.Name, Owned));
    }

    /// <summary>Replaces a field of a nodal model, or a species. The mesh stays until the next step.</summary>
    /// <param name="values">On this rank's own vertices.</param>
    /// <exception cref="InputException">For a wrong name, length or value. The run is as it was.</exception>
    public void Write(string field, double[] values) =>
        Within(() =>
        {
            State.Evolution.Write(field, values);
            State.Control?.Restart();
            State.Events.Look();
            return 0;
        });

    public void Dispose()
    {
        using RunContext? context = enter?.Invoke();
        state?.Evolution.Dispose();
        state = null;
    }

    internal void Start(RunRequest request, IReadOnlyList<IObserver> observers)
    {
        Dispose();
        start = request.IsWholeJob ? ProcessClock.Birth : Stopwatch.GetTimestamp();
        var profile = new Profile(start);
        var notices = new NoticeLog(request.OnNotice);
        var options = new PetscOptions(request.PetscOptions);
        enter = () => new RunContext(communicator, profile, notices, options);
        Within(() =>
        {
            state = Open(Simulator.Read(request), observers);
            loop = new TimeLoop(state, observers);
            loop.Start();
            return 0;
        });
    }

    /// <summary>Runs to the end, or until an observer says no, and tells the observers.</summary>
    internal RunOutcome Finish() =>
        Within(() =>
        {
            loop!.Advance(State.Problem.Timetable.End);
            loop.Finish();
            return Outcome();
        });

    /// <summary>Does work in the run's context: on its ranks, and with its notices, timing and options.</summary>
    internal T Within<T>(Func<T> work)
    {
        using RunContext? context = enter?.Invoke();
        try
        {
            return work();
        }
        catch (Exception exception) when (Job.AbortUnlessShared(exception))
        {
            throw;
        }
    }

    private RunState Open(Problem problem, IReadOnlyList<IObserver> observers)
    {
        Kept?.Offer(problem);
        SavedRun? saved = null;
        foreach (IObserver observer in observers)
        {
            saved = observer.Prepare(problem) ?? saved;
        }

        IEvolution evolution = saved is null ? problem.Start() : problem.Model.Resume(saved.State);

        state = new RunState(problem, evolution, saved);
        state.StartColumns(isResumed: saved is not null);

        // The saved tables are as large as the state, and need not be kept for the whole run.
        saved?.State.Tables.Clear();
        return state;
    }

    private RunOutcome Outcome() =>
        new(
            State.Step,
            State.Time,
            State.Ending,
            Stopwatch.GetElapsedTime(start).TotalSeconds,
            Profile.Current.KrylovIterations
        );
}

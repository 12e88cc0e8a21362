using ParallelTumour.Biology;
using ParallelTumour.Elements;
using ParallelTumour.Runtime;
using ParallelTumour.Solvers;

namespace ParallelTumour.Simulation.Nodal;

/// <summary>
/// One given step on one mesh: the parameters, the model's scheme, and then the species. Every call is collective.
/// </summary>
internal sealed class Splitting : IDisposable
{
    private readonly NodalModel model;
    private readonly Microenvironment environment;
    private readonly Graph graph;
    private readonly History history;
    private readonly SpeciesSystem? species;
    private readonly Dictionary<double[][], double[][]> views = [];

    public Splitting(NodalModel model, P1Space space, History history)
    {
        this.model = model;
        this.history = history;
        graph = space.Graph;
        environment = model.Environment;
        environment.MoveToVertices(space);
        Scheme = model.CheckedScheme(space);
        if (model.SpeciesSet is { } set)
        {
            bool[] isFollowed =
            [
                .. model.AllFields.Select((_, field) => model.IsAdaptive && model.Clones.Contains(field)),
            ];
            double Trace(int field) => isFollowed[field] ? InterfaceIndicator.TraceOf(model, set.Size(field)) : 0;
            species = new SpeciesSystem(set, environment, space, model.Solver, model.Timetable.Order, Trace);
            Array.ForEach(set.Fields, field => set.Tidy(field, space, history.Values[field]));
        }
    }

    public INodalScheme Scheme { get; }

    /// <summary>What was out of range in the last step, or null. It is no error unless the step is taken.</summary>
    public InputException? Fault { get; private set; }

    /// <summary>Completes the state at time 0, and finds the faults that it shows.</summary>
    public void Start()
    {
        double[][] fields = history.Values;
        Balance(0);
        environment.Evaluate(0, fields);
        Scheme.Start(Own(fields));
        Array.ForEach(Own(fields), field => graph.UpdateGhosts(field));
        environment.Evaluate(0, fields);
        species?.Check(fields);

        // No step evaluates at t = 0, where 1/t is no fault.
        environment.Coefficients.FindAll(one => one.Expression.Variables.Contains("t")).ForEach(one => one.Forget());
        environment.Check();
    }

    /// <summary>Brings the quasi-static species into balance with the present fields.</summary>
    public void Balance(double time)
    {
        try
        {
            species?.Balance(time, history.Values);
        }
        catch (SolverException)
        {
            environment.Check();
            throw;
        }
    }

    public void Step(in TimeStep step, double[][] next)
    {
        try
        {
            using var timing = Profile.Measure(Phase.Assemble);
            double[][] own = Own(next);
            if (own.Length > 0)
            {
                environment.Evaluate(step.End, step.Lagged);
                Scheme.Step(
                    step with
                    {
                        Old = Own(step.Old),
                        Origin = Own(step.Origin),
                        Lagged = Own(step.Lagged),
                    },
                    own
                );
            }

            foreach (double[] field in own)
            {
                graph.UpdateGhosts(field);
            }

            species?.Advance(step, history.Slopes, history.Steps.Last, next);
        }
        catch (SolverException) when (model.Timetable.Tolerance is null)
        {
            // A coefficient out of range is the likelier cause, and the better message.
            environment.Check();
            throw;
        }

        Fault = environment.FindFault();
    }

    public void Dispose()
    {
        Scheme.Dispose();
        species?.Dispose();
    }

    /// <summary>The model's own fields come first, and are all that its scheme sees.</summary>
    private double[][] Own(double[][] all) =>
        views.TryGetValue(all, out double[][]? own) ? own : views[all] = all[..model.Fields.Count];
}

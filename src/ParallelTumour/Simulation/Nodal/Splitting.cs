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
    private readonly SpeciesEquation[] species;
    private readonly double[][] newest;
    private readonly Dictionary<double[][], double[][]> views = [];

    public Splitting(NodalModel model, P1Space space)
    {
        this.model = model;
        graph = space.Graph;
        environment = model.Environment;
        environment.MoveToVertices(space.Mesh);
        newest = new double[model.AllFields.Length][];
        Scheme = model.CheckedScheme(space);
        species =
        [
            .. model.Species.Select((one, i) => new SpeciesEquation(one, model.Fields.Count + i, space, model.Solver)),
        ];
    }

    public INodalScheme Scheme { get; }

    /// <summary>What was out of range in the last step, or null. It is no error unless the step is taken.</summary>
    public InputException? Fault { get; private set; }

    public void Start(double[][] fields)
    {
        environment.Evaluate(0, fields);
        Scheme.Start(Own(fields));
        Array.ForEach(Own(fields), field => graph.UpdateGhosts(field));
        Array.ForEach(species, equation => equation.Check());
        environment.Evaluate(0, fields);
        foreach ((int place, Species one) in model.Species.Index())
        {
            // The first step shows it the new values of the species before it, and these may differ altogether.
            string[] earlier = environment.Vocabulary.Species[..place];
            foreach (Coefficient coefficient in (Coefficient[])[one.Diffusion, one.Source, one.Decay])
            {
                if (!coefficient.Expression.Variables.Intersect(earlier).Any())
                {
                    coefficient.Evaluate(fields);
                }
            }
        }

        // No step evaluates at t = 0, where 1/t is no fault.
        environment.Coefficients.FindAll(one => one.Expression.Variables.Contains("t")).ForEach(one => one.Forget());
        environment.Check();
    }

    public void Step(in TimeStep step, double[][] next)
    {
        try
        {
            using var timing = Profile.Measure(Phase.Assemble);
            double[][] own = Own(next);
            environment.Evaluate(step.End, step.Lagged);
            Scheme.Step(step with { Old = Own(step.Old), Origin = Own(step.Origin), Lagged = Own(step.Lagged) }, own);
            step.Lagged.CopyTo(newest, 0);
            for (int field = 0; field < next.Length; field++)
            {
                if (field < own.Length)
                {
                    graph.UpdateGhosts(next[field]);
                }
                else
                {
                    species[field - own.Length].Solve(step, newest, next[field]);
                }

                newest[field] = next[field];
            }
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
        Array.ForEach(species, equation => equation.Dispose());
    }

    /// <summary>The model's own fields come first, and are all that its scheme sees.</summary>
    private double[][] Own(double[][] all) =>
        views.TryGetValue(all, out double[][]? own) ? own : views[all] = all[..model.Fields.Count];
}

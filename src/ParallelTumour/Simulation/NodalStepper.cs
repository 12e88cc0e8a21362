using ParallelTumour.Biology;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Runtime;
using ParallelTumour.Solvers;

namespace ParallelTumour.Simulation;

/// <summary>
/// A step on one mesh: the parameters, the model's scheme, and then the species in order. The order in time is a matter
/// of the <see cref="TimeStep"/> that they are given. Every call is collective.
/// </summary>
internal sealed class NodalStepper : IDisposable
{
    private readonly NodalModel model;
    private readonly Microenvironment environment;
    private readonly P1Space space;
    private readonly History history;
    private readonly SpeciesEquation[] species;
    private readonly Fields old;
    private readonly Fields next;
    private readonly Fields origin;
    private readonly Fields lagged;
    private readonly Bound[] ranges;
    private readonly double[][] newest;
    private bool isEuler;

    public NodalStepper(NodalModel model, P1Space space, History history)
    {
        this.model = model;
        this.space = space;
        this.history = history;
        environment = model.Environment;
        environment.MoveToVertices(space.Mesh);
        int own = model.Fields.Count;
        Fields NewFields() => new([.. history.Values.Select(_ => space.Graph.NewField())], own);
        old = new Fields(history.Values, own);
        next = NewFields();
        origin = model.Timetable.Order == 2 ? NewFields() : old;
        lagged = model.Timetable.Order == 2 ? NewFields() : old;
        ranges = [.. Enumerable.Range(0, own).Select(model.RangeOf)];
        newest = new double[history.Values.Length][];
        Scheme = model.Discretise(space);
        species =
        [
            .. model.Species.Select(
                (one, i) => new SpeciesEquation(one, own + i, space, environment.Sites, model.Solver)
            ),
        ];
    }

    public INodalScheme Scheme { get; }

    /// <summary>All fields after the step that was computed last, with their ghosts.</summary>
    public double[][] Next => next.All;

    /// <summary>What was out of range in that step, or null. It is no error unless the step is taken.</summary>
    public InputException? Fault { get; private set; }

    /// <summary>Completes the state at time 0, and finds the faults that it shows.</summary>
    public void Start()
    {
        environment.Evaluate(0, old.All);
        Scheme.Start(old.Own);
        Array.ForEach(old.Own, field => space.Graph.UpdateGhosts(field));
        Array.ForEach(species, equation => equation.Check());
        environment.Evaluate(0, old.All);
        foreach ((int place, Species one) in model.Species.Index())
        {
            // The first step shows it the new values of the species before it, and these may differ altogether.
            string[] earlier = environment.Vocabulary.Species[..place];
            foreach (Coefficient coefficient in (Coefficient[])[one.Diffusion, one.Source, one.Decay])
            {
                if (!coefficient.Expression.Variables.Intersect(earlier).Any())
                {
                    coefficient.Evaluate(old.All);
                }
            }
        }

        // No step evaluates at t = 0, where 1/t is no fault.
        environment.Coefficients.FindAll(one => one.Expression.Variables.Contains("t")).ForEach(one => one.Forget());
        environment.Check();
    }

    /// <exception cref="SolverException">On every rank.</exception>
    public void Step(double time, double step)
    {
        isEuler = model.Timetable.Order == 1 || !TrySecondOrder(time, step);
        if (!isEuler)
        {
            return;
        }

        environment.Treatment.Cover(time, step);
        history.Predict(step, next.All);
        Sweep(new TimeStep(time, step, old.All), old, old);
        if (model.Timetable.Order == 2 && Fault is null)
        {
            Correct(new TimeStep(time, step, old.All), old);
        }
    }

    /// <summary>The local error of the step that was computed last.</summary>
    public double EstimateError(double step)
    {
        double worst = 0;
        for (int field = 0; field < next.All.Length; field++)
        {
            int own = next.Own.Length;
            if (field < own ? model.ControlsStep(field) : !model.Species[field - own].IsQuasiStatic)
            {
                double error =
                    model.Timetable.Order == 1 || Fault is not null
                        ? history.EstimateError(field, step, next.All[field], space)
                        : history.EstimateError(field, step, next.All[field], lagged.All[field], space, isEuler);
                worst = Math.Max(worst, error);
            }
        }

        return worst;
    }

    public void Dispose()
    {
        Scheme.Dispose();
        Array.ForEach(species, equation => equation.Dispose());
    }

    /// <summary>False if there is no step before this one to draw on, or if drawing on it overshoots.</summary>
    private bool TrySecondOrder(double time, double step)
    {
        double tau = history.Tau(step);
        if (history.Steps.Last == 0 || !environment.Treatment.Cover(time, step, tau, history.Steps.Last))
        {
            return false;
        }

        for (int field = 0; field < old.All.Length; field++)
        {
            history.Extrapolate(field, step - tau, origin.All[field]);
            history.Extrapolate(field, step, lagged.All[field]);
            KeepLaggedInRange(field);
        }

        // The first step's slope is no guide to a field without a derivative in time, which starts with a jump.
        bool isSecond = history.Steps.BeforeLast == 0;
        var weights = new TimeStep(time, step, old.All) { Tau = tau };
        history.Predict(step, next.All);
        Sweep(weights, origin, isSecond ? old : lagged);
        if (Fault is null && (isSecond || model.Timetable.Tolerance is not null))
        {
            Correct(weights, origin);
        }

        return Fault is null;
    }

    /// <summary>Solves again, with the result so far in the lagged terms.</summary>
    private void Correct(in TimeStep step, Fields from)
    {
        for (int field = 0; field < next.All.Length; field++)
        {
            next.All[field].CopyTo(lagged.All[field], 0);
        }

        Sweep(step, from, lagged);
    }

    private void Sweep(in TimeStep step, Fields from, Fields known)
    {
        try
        {
            using var timing = Profile.Measure(Phase.Assemble);
            environment.Evaluate(step.End, known.All);
            Scheme.Step(step with { Old = old.Own, Origin = from.Own, Lagged = known.Own }, next.Own);
            for (int field = 0; field < newest.Length; field++)
            {
                newest[field] = field < next.Own.Length ? next.Own[field] : known.All[field];
            }

            foreach (double[] field in next.Own)
            {
                space.Graph.UpdateGhosts(field);
            }

            for (int i = 0, field = next.Own.Length; i < species.Length; i++, field++)
            {
                species[i].Solve(step with { Origin = from.All }, newest, next.All[field]);
                newest[field] = next.All[field];
            }
        }
        catch (SolverException)
        {
            // A coefficient out of range is the likelier cause, and the better message.
            if (model.Timetable.Tolerance is null)
            {
                environment.Check();
            }

            throw;
        }

        Fault = environment.FindFault();
    }

    /// <summary>A species has no stated range, but an extrapolation is no reason for it to turn negative.</summary>
    private void KeepLaggedInRange(int field)
    {
        double[] values = lagged.All[field];
        bool isSpecies = field >= ranges.Length;
        Bound range = isSpecies ? Bound.NonNegative : ranges[field];
        for (int row = 0; range != Bound.Any && row < values.Length; row += Lanes.Count)
        {
            Lanes value = Lanes.Load(values, row);
            Lanes within = Lanes.Min(Lanes.Max(value, range.Least), range.Most);
            (isSpecies ? Lanes.IfPositive(-Lanes.Load(old.All[field], row), value, within) : within).Store(values, row);
        }
    }

    /// <summary>All fields, and the model's own, which come first and are all that its scheme sees.</summary>
    private sealed class Fields(double[][] all, int own)
    {
        public double[][] All => all;

        public double[][] Own { get; } = all[..own];
    }
}

using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Runtime;
using ParallelTumour.Solvers;

namespace ParallelTumour.Simulation.Nodal;

/// <summary>
/// Steps a model's own fields on one mesh by implicit Euler or by BDF2, and estimates the error. The order is a matter
/// of the <see cref="TimeStep"/> that the <see cref="Splitting"/> is handed. Every call is collective.
/// </summary>
internal sealed class Integrator : IDisposable
{
    private readonly NodalModel model;
    private readonly P1Space space;
    private readonly Splitting splitting;
    private readonly double[][] origin;
    private readonly double[][] lagged;
    private readonly Bound[] ranges;
    private readonly bool usesBdf2;
    private readonly HashSet<string> namesRead;
    private bool isEuler;

    public Integrator(NodalModel model, P1Space space, History history)
    {
        this.model = model;
        this.space = space;
        History = history;
        double[][] NewFields() => [.. Old.Select(_ => space.Graph.NewField())];
        Next = NewFields();
        usesBdf2 = model.Timetable.Order == 2 && model.Fields.Count > 0;
        origin = usesBdf2
            ? [.. Old.Select((old, field) => field < model.Fields.Count ? space.Graph.NewField() : old)]
            : Old;
        lagged = usesBdf2 ? NewFields() : Next;
        namesRead =
        [
            .. model
                .Environment.Vocabulary.Expressions.Except(model.Species.SelectMany(one => one.Expressions))
                .SelectMany(one => one.Variables),
        ];
        ranges = [.. Enumerable.Range(0, model.Fields.Count).Select(model.RangeOf)];
        splitting = new Splitting(model, space, history);
    }

    public History History { get; }

    public INodalScheme Scheme => splitting.Scheme;

    /// <summary>All fields after the step that was computed last, with their ghosts.</summary>
    public double[][] Next { get; }

    private double[][] Old => History.Values;

    /// <summary>Completes the state at time 0, and finds the faults that it shows.</summary>
    public void Start() => splitting.Start();

    /// <summary>Brings the quasi-static species into balance with fields that have been set.</summary>
    public void Balance(double time) => splitting.Balance(time);

    /// <exception cref="SolverException">On every rank.</exception>
    public void Step(double time, double length)
    {
        var euler = new TimeStep(time, length, Old);
        isEuler = usesBdf2 && !TrySecondOrder(euler);
        if (usesBdf2 && !isEuler)
        {
            return;
        }

        Profile.Current.FirstOrderSteps += isEuler && History.Steps.Last > 0 ? 1 : 0;
        History.Predict(length, Next, ranges.Length);
        Solve(euler);
        if (usesBdf2 && splitting.Fault is null)
        {
            Correct(euler);
        }
    }

    /// <summary>The local error of the step that was computed last.</summary>
    public double EstimateError(double step)
    {
        double worst = 0;
        for (int field = 0; field < Next.Length; field++)
        {
            if (UnitOfError(field) is > 1e-250 and var unit)
            {
                double error =
                    model.Timetable.Order == 1 || splitting.Fault is not null
                        ? History.EstimateError(field, step, Next[field], space, unit)
                        : History.EstimateError(field, step, Next[field], lagged[field], space, isEuler, unit);
                worst = Math.Max(worst, error);
            }
        }

        return worst;
    }

    /// <summary>Takes the step that was computed last, unless a coefficient was out of its range.</summary>
    public void Accept(double step) => History.Append(step, splitting.Fault is { } fault ? throw fault : Next);

    public void Dispose() => splitting.Dispose();

    /// <summary>A field's greatest size, but at most 1 for a model's own. 0 for one that does not count.</summary>
    private double UnitOfError(int field) =>
        field >= ranges.Length ? (model.SpeciesSet![field].IsQuasiStatic ? 0 : model.SpeciesSet.Scale(field))
        : model.ControlsStep(field)
            ? Math.Min(1, 4 * Math.Max(space.Max(Old[field]), -space.Min(Old[field]))) is > 0 and var size ? size
                : 1
        : 0;

    private void Solve(in TimeStep step)
    {
        AverageDoses(step);
        splitting.Step(step, Next);
    }

    /// <summary>Gives the schedules their values for a step. False if BDF2 would make one negative.</summary>
    private bool AverageDoses(in TimeStep step)
    {
        double last = step.Origin == step.Old ? 0 : History.Steps.Last;
        return model.Environment.Treatment.AverageOver(step.Start, step.Length, step.Tau, last, namesRead);
    }

    /// <summary>False if there is no step before this one to draw on, or if drawing on it overshoots.</summary>
    private bool TrySecondOrder(in TimeStep euler)
    {
        (double last, double beforeLast) = History.Steps;
        double tau = History.Tau(euler.Length);
        if (last == 0 || !AverageDoses(euler with { Tau = tau, Origin = origin }))
        {
            return false;
        }

        for (int field = 0; field < Old.Length; field++)
        {
            if (field < ranges.Length)
            {
                History.Extrapolate(field, euler.Length - tau, origin[field]);
            }

            History.Extrapolate(field, euler.Length, lagged[field]);
            KeepLaggedInRange(field);
        }

        // The first step's slope is no guide to a field without a derivative in time, which starts with a jump.
        bool isSecond = beforeLast == 0;
        TimeStep step = euler with { Tau = tau, Origin = origin, Lagged = isSecond ? Old : lagged };
        History.Predict(step.Length, Next, ranges.Length);
        splitting.Step(step, Next);
        if (splitting.Fault is null && (isSecond || model.Timetable.Tolerance is not null))
        {
            Correct(step);
        }

        return splitting.Fault is null;
    }

    /// <summary>Solves again, with the result so far in the lagged terms.</summary>
    private void Correct(in TimeStep step)
    {
        for (int field = 0; field < Next.Length; field++)
        {
            Next[field].CopyTo(lagged[field], 0);
        }

        Solve(step with { Lagged = lagged });
    }

    /// <summary>A species has no stated range, but an extrapolation is no reason for it to turn negative.</summary>
    private void KeepLaggedInRange(int field)
    {
        double[] values = lagged[field];
        bool isSpecies = field >= ranges.Length;
        Bound range = isSpecies ? Bound.NonNegative : ranges[field];
        for (int row = 0; range != Bound.Any && row < values.Length; row += Lanes.Count)
        {
            Lanes value = Lanes.Load(values, row);
            Lanes within = Lanes.Min(Lanes.Max(value, range.Least), range.Most);
            (isSpecies ? Lanes.IfPositive(-Lanes.Load(Old[field], row), value, within) : within).Store(values, row);
        }
    }
}

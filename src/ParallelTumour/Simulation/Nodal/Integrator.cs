using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Solvers;

namespace ParallelTumour.Simulation.Nodal;

/// <summary>
/// Steps the fields on one mesh by implicit Euler or by BDF2, and estimates the error. The order is a matter of the
/// <see cref="TimeStep"/> that the <see cref="Splitting"/> is handed. Every call is collective.
/// </summary>
internal sealed class Integrator : IDisposable
{
    private readonly NodalModel model;
    private readonly P1Space space;
    private readonly Splitting splitting;
    private readonly double[][] origin;
    private readonly double[][] lagged;
    private readonly Bound[] ranges;
    private bool isEuler;

    public Integrator(NodalModel model, P1Space space, History history)
    {
        this.model = model;
        this.space = space;
        History = history;
        double[][] NewFields() => [.. Old.Select(_ => space.Graph.NewField())];
        Next = NewFields();
        origin = model.Timetable.Order == 2 ? NewFields() : Old;
        lagged = model.Timetable.Order == 2 ? NewFields() : Old;
        ranges = [.. Enumerable.Range(0, model.Fields.Count).Select(model.RangeOf)];
        splitting = new Splitting(model, space);
    }

    public History History { get; }

    public INodalScheme Scheme => splitting.Scheme;

    /// <summary>All fields after the step that was computed last, with their ghosts.</summary>
    public double[][] Next { get; }

    private double[][] Old => History.Values;

    /// <summary>Completes the state at time 0, and finds the faults that it shows.</summary>
    public void Start() => splitting.Start(Old);

    /// <exception cref="Runtime.SolverException">On every rank.</exception>
    public void Step(double time, double length)
    {
        var euler = new TimeStep(time, length, Old);
        isEuler = model.Timetable.Order == 1 || !TrySecondOrder(euler);
        if (!isEuler)
        {
            return;
        }

        model.Environment.Treatment.AverageOver(time, length);
        History.Predict(length, Next);
        splitting.Step(euler, Next);
        if (model.Timetable.Order == 2 && splitting.Fault is null)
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
            if (field < ranges.Length ? model.ControlsStep(field) : !model.Species[field - ranges.Length].IsQuasiStatic)
            {
                double error =
                    model.Timetable.Order == 1 || splitting.Fault is not null
                        ? History.EstimateError(field, step, Next[field], space)
                        : History.EstimateError(field, step, Next[field], lagged[field], space, isEuler);
                worst = Math.Max(worst, error);
            }
        }

        return worst;
    }

    /// <summary>Takes the step that was computed last, unless a coefficient was out of its range.</summary>
    public void Accept(double step) => History.Append(step, splitting.Fault is { } fault ? throw fault : Next);

    public void Dispose() => splitting.Dispose();

    /// <summary>False if there is no step before this one to draw on, or if drawing on it overshoots.</summary>
    private bool TrySecondOrder(in TimeStep euler)
    {
        (double last, double beforeLast) = History.Steps;
        double tau = History.Tau(euler.Length);
        if (last == 0 || !model.Environment.Treatment.AverageOver(euler.Start, euler.Length, tau, last))
        {
            return false;
        }

        for (int field = 0; field < Old.Length; field++)
        {
            History.Extrapolate(field, euler.Length - tau, origin[field]);
            History.Extrapolate(field, euler.Length, lagged[field]);
            KeepLaggedInRange(field);
        }

        // The first step's slope is no guide to a field without a derivative in time, which starts with a jump.
        bool isSecond = beforeLast == 0;
        TimeStep step = euler with { Tau = tau, Origin = origin, Lagged = isSecond ? Old : lagged };
        History.Predict(step.Length, Next);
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

        splitting.Step(step with { Lagged = lagged }, Next);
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
